// Runs a repository's workflow under `act`. GitHub's own actions cannot be downloaded here, so small ones stand in for
// them. An artifact is a folder.

import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPO } from '../../support/sandbox.ts';
import { ROOT } from './repository.ts';

const INSTALLED_ACT = join(REPO, 'node_modules/.cache/act/bin/act');

const PRELUDE = `const fs = require('fs'), path = require('path'), { execFileSync } = require('child_process');
const { env } = process, input = (name) => env['INPUT_' + name.toUpperCase()] ?? '';
const artifact = (name) => path.join(env.ARTIFACTS, name);`;

const ACTIONS = {
  'checkout@v6': `const git = (...args) => execFileSync('git', args, { cwd: env.GITHUB_WORKSPACE, stdio: 'pipe' });
    git('init', '-q');
    git('remote', 'add', 'origin', env.ORIGIN_URL);
    git('fetch', '--depth=' + (input('fetch-depth') || 1), 'origin', env.GITHUB_SHA);
    git('checkout', '-q', 'FETCH_HEAD');`,
  // As the real one, it gives the job a place of its own for global packages.
  'setup-node@v6': `const prefix = fs.mkdtempSync(path.join(env.RUNNER_TEMP, 'node-'));
    fs.appendFileSync(env.GITHUB_ENV, 'npm_config_prefix=' + prefix + '\\n');
    fs.appendFileSync(env.GITHUB_PATH, prefix + '/bin\\n');`,
  'upload-artifact@v7': `const name = input('archive') === 'false' ? path.basename(input('path')) : input('name');
    if (fs.existsSync(artifact(name))) throw new Error('The name is taken');
    const isLost = env.LOST_ARTIFACT && name.includes(env.LOST_ARTIFACT);
    if (fs.existsSync(input('path')) && !isLost) {
      fs.cpSync(input('path'), artifact(name), { recursive: true });
      fs.appendFileSync(env.GITHUB_OUTPUT, 'artifact-url=https://github.example/artifacts/' + name + '\\n');
    }`,
  'download-artifact@v8': `if (env.BROKEN_DOWNLOAD && input('path').endsWith(env.BROKEN_DOWNLOAD)) throw new Error('No answer');
    const prefix = input('name') || input('pattern').replace(/\\*$/, '');
    const found = fs.readdirSync(env.ARTIFACTS).filter((name) => name.startsWith(prefix));
    const isFlat = found.length === 1 || input('merge-multiple') === 'true';
    for (const name of found) fs.cpSync(artifact(name), path.resolve(input('path'), isFlat ? '' : name), { recursive: true });`,
  'cache@v5': '',
};

const ACTION_FLAGS = Object.entries(ACTIONS).map(([action, body]) => {
  const dir = join(ROOT, 'actions', action);
  mkdirSync(dir, { recursive: true });
  writeFileSync(join(dir, 'action.yml'), 'runs: { using: node20, main: index.js }');
  writeFileSync(join(dir, 'index.js'), `${PRELUDE}\n${body}`);
  return `--local-repository=actions/${action}=${dir}`;
});

/** One run of a workflow, whose artifacts last through its attempts. */
export class WorkflowRun {
  constructor(repository, id, { event = 'push', payload = {} } = {}) {
    Object.assign(this, { repository, id, event, attempt: 0, dir: mkdtempSync(join(ROOT, 'run-')) });
    mkdirSync(join(this.dir, 'artifacts'));
    writeFileSync(join(this.dir, 'event.json'), JSON.stringify({ repository: { default_branch: 'main' }, ...payload }));
  }

  /** `matrix` chooses the rows to run, as "Re-run failed jobs" does. */
  start({ env = {}, matrix = [] } = {}) {
    const { repository, dir } = this;
    const variables = {
      GITHUB_RUN_ID: this.id,
      GITHUB_RUN_ATTEMPT: ++this.attempt,
      ARTIFACTS: join(dir, 'artifacts'),
      ORIGIN_URL: repository.remote.url,
      ...env,
    };
    const flags = [
      '--platform=ubuntu-latest=-self-hosted',
      '--container-daemon-socket=-',
      '--action-offline-mode',
      '--no-skip-checkout',
      '--no-cache-server',
      `--action-cache-path=${join(dir, 'jobs')}`,
      `--eventpath=${join(dir, 'event.json')}`,
      ...ACTION_FLAGS,
      ...matrix.map((row) => `--matrix=${row}`),
      ...Object.entries(variables).map(([name, value]) => `--env=${name}=${value}`),
    ];
    const act = existsSync(INSTALLED_ACT) ? INSTALLED_ACT : 'act';
    return repository.offline(act, [this.event, ...flags], { ACT_DISABLE_VERSION_CHECK: '1', XDG_CONFIG_HOME: dir });
  }

  artifacts() {
    return readdirSync(join(this.dir, 'artifacts')).sort();
  }

  readArtifact(name, file) {
    return readFileSync(join(this.dir, 'artifacts', name, file), 'utf8');
  }
}
