// Blobs of real runs, recorded once, so that a test of what a merge makes of them needs no Playwright.
//
//   npm test                  reads the blobs in packages/cli/test/recordings
//   npm run test:full         plays each recording again, which also proves that jobs still record what the tests need
//   npm run record -- FILTER  plays the recordings of these test files again, and saves them

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unzipSync, zipSync } from 'fflate';
import { inject } from 'vitest';
import { Project } from './project.ts';
import { REPO } from './sandbox.ts';

const RECORDINGS = join(REPO, 'packages/cli/test/recordings');
const DIGEST_FILE = 'specs.sha1';

/** A config may name this machine's browser, so only the other files count. */
function digestOf(files) {
  const specs = Object.entries(files).filter(([name]) => !name.includes('.config.'));
  return `${createHash('sha1').update(JSON.stringify(specs)).digest('hex')}\n`;
}

/** The blob as if it had been made on another machine. Latin-1 keeps all other bytes as they are. */
function relocated(project, zip) {
  const relocate = (bytes) =>
    Buffer.from(bytes)
      .toString('latin1')
      .replaceAll(project.dir, '/ci/project')
      .replaceAll(project.home, '/tmp/ci')
      .replaceAll(project.sandbox, '/ci')
      .replaceAll(REPO, '/ci/');
  const entries = Object.entries(unzipSync(readFileSync(zip)));
  return zipSync(Object.fromEntries(entries.map(([name, bytes]) => [name, Buffer.from(relocate(bytes), 'latin1')])));
}

async function played(files, play) {
  const project = new Project(files);
  await play(project);
  const zips = project
    .tree()
    .filter((name) => name.endsWith('.zip') && !/^(test-results|playwright-report)/.test(name));
  return Object.fromEntries(zips.map((name) => [name, relocated(project, project.path(name))]));
}

function save(dir, files, blobs) {
  rmSync(dir, { recursive: true, force: true });
  for (const [name, content] of Object.entries({ ...blobs, [DIGEST_FILE]: digestOf(files) })) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
}

function load(dir, files) {
  const digestFile = join(dir, DIGEST_FILE);
  if (!existsSync(digestFile) || readFileSync(digestFile, 'utf8') !== digestOf(files))
    throw new Error(`${dir} is missing, or is of other specs. Run: npm run record -- NAME_OF_THIS_TEST_FILE`);
  const zips = readdirSync(dir, { recursive: true }).filter((name) => name.endsWith('.zip'));
  return Object.fromEntries(zips.map((name) => [name, readFileSync(join(dir, name))]));
}

async function blobsOf(name, files, play) {
  const dir = join(RECORDINGS, name);
  if (inject('recordings') === 'read') return load(dir, files);
  const blobs = await played(files, play);
  if (inject('recordings') === 'save') save(dir, files, blobs);
  return blobs;
}

/**
 * `play` runs real commands in a project of these `files`. This returns a function that makes a new project with the blobs
 * that they left, and with no other file but those that it is given.
 */
export function recording(name, files, play) {
  let blobs: Promise<object> | undefined;
  return async (checkout = {}) => {
    blobs ??= blobsOf(name, files, play);
    return new Project({ ...(await blobs), ...checkout });
  };
}
