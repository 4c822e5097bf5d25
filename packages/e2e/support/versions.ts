// Sandboxes with other versions of Playwright.

import { execSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe } from 'vitest';
import { Project } from './project.ts';
import { install } from './sandbox.ts';

const installed = new Map();

export function sandboxWith(version) {
  if (installed.has(version)) return installed.get(version);
  const sandbox = mkdtempSync(join(process.env.TEST_SANDBOX, `${version}-`));
  const from = join(sandbox, 'download');
  mkdirSync(from);
  writeFileSync(join(from, 'package.json'), '{}');
  execSync(`npm install --prefer-offline --prefix "${from}" @playwright/test@${version}`, { cwd: from, stdio: 'pipe' });
  install(sandbox, from);
  installed.set(version, sandbox);
  return sandbox;
}

/** Declares tests twice: for the newest Playwright, and as long tests for the oldest. They get a maker of projects. */
export function onNewestAndOldest(declare) {
  describe('newest', () => declare((files) => new Project(files), { isOldest: false }));
  describe('1.49', { tags: 'long' }, () =>
    declare((files) => new Project(files, { sandbox: sandboxWith('1.49.1') }), { isOldest: true }),
  );
}
