// Makes a fresh clone ready: dependencies, the build, a browser and, with --redis, --firefox and --runners, those too.
// Each step is skipped when it is not needed.

import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const env = { ...process.env, TURBO_TELEMETRY_DISABLED: '1', DEBIAN_FRONTEND: 'noninteractive' };

function attempt(command, options) {
  return spawnSync(command, { shell: true, stdio: 'inherit', env, ...options }).status === 0;
}

function fail(message) {
  console.error(`\n${message}`);
  process.exit(1);
}

function installSystemPackage(name) {
  if (process.getuid?.() !== 0 || !attempt('apt-get --version', { stdio: 'ignore' })) return;
  console.log(`Installing the system's ${name} package`);
  attempt(`apt-get update -qq && apt-get install -y -qq --no-install-recommends ${name}`, {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
}

const installed = 'node_modules/.package-lock.json';
if (!existsSync(installed) || statSync(installed).mtimeMs < statSync('package-lock.json').mtimeMs) {
  if (!attempt('npm ci --include=dev --ignore-scripts')) fail('The dependencies could not be installed. Run: npm ci');
}
if (!attempt('npm run --silent build')) fail('The build failed.');

const { findChromium } = await import('../configs/chromium.mjs');
if (!findChromium()) {
  console.log("Downloading Playwright's Chromium");
  const downloaded = attempt('npx playwright install --no-shell chromium', { stdio: 'ignore', timeout: 300_000 });
  if (downloaded && process.getuid?.() === 0) attempt('npx playwright install-deps chromium');
  if (!findChromium()) installSystemPackage('chromium');
  if (!findChromium()) {
    fail(
      'No Chromium could be found or installed. Run one of these, then try again:\n  npx playwright install --with-deps chromium\n  sudo apt-get install chromium',
    );
  }
}

const hasRedis = () => attempt('redis-server --version', { stdio: 'ignore' });
if (process.argv.includes('--redis') && !hasRedis()) {
  installSystemPackage('redis-server');
  if (!hasRedis()) {
    fail(
      'The queue is tested with a real redis-server. Run one of these, then try again:\n  sudo apt-get install redis-server\n  brew install redis',
    );
  }
}

const hasFirefox = () =>
  process.env.FIREFOX_PATH ||
  ['firefox-esr', 'firefox'].some((name) => attempt(`${name} --version`, { stdio: 'ignore' }));
if (process.argv.includes('--firefox') && !hasFirefox()) {
  installSystemPackage('firefox-esr');
  if (!hasFirefox())
    fail('The long tests need a stock Firefox. Install firefox-esr, or set FIREFOX_PATH, then try again.');
}

if (process.argv.includes('--runners')) {
  const has = (program) => attempt(`command -v ${program}`, { stdio: 'ignore' });
  const actDir = 'node_modules/.cache/act';
  if (
    !has('act') &&
    !existsSync(`${actDir}/bin/act`) &&
    !(has('micromamba') && attempt(`micromamba create -yq -p ./${actDir} -c conda-forge act`))
  )
    fail('The pipelines run under act. Put it on the path, from its makers or from conda-forge, then try again.');
  for (const [program, name] of [
    ['rsync', 'rsync'],
    ['ip', 'iproute2'],
    ['unshare', 'util-linux'],
  ]) {
    if (!has(program)) installSystemPackage(name);
    if (!has(program)) fail(`The pipelines need ${program}, and Linux. Install ${name}, then try again.`);
  }
}
