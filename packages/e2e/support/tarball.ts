// The package as users get it.

import { execSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPO } from './sandbox.ts';

const { devDependencies } = JSON.parse(readFileSync(join(REPO, 'package.json'), 'utf8'));
export const PLAYWRIGHT = `@playwright/test@${devDependencies['@playwright/test']}`;

export function packTarball(parent = process.env.TEST_SANDBOX) {
  const copy = mkdtempSync(join(parent, 'packed-'));
  for (const name of ['package.json', 'README.md', 'LICENSE', 'dist'])
    cpSync(join(REPO, name), join(copy, name), { recursive: true });
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('npm_')));
  // The build is already there, and making it again would pull it from under the other tests.
  const name = execSync('npm pkg delete scripts.prepare && npm pack --silent', { cwd: copy, env, encoding: 'utf8' });
  return join(copy, name.trim());
}
