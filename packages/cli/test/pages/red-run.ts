// A run with every diagnosis, a snapshot's difference and a flaky test, after three runs of the base branch.

import { writeSyntheticBlob } from '@shardwright/bench/synthetic-blob';
import { EPOCH } from '../../../e2e/support/blobs.ts';
import { ANY_CODE, FAILED } from '../../../e2e/support/exit-codes.ts';
import { Project } from '../../../e2e/support/project.ts';

const HOUR_MS = 3_600_000;

/** A red dot. */
export const PICTURE = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8DwHwAFBQIAX8jx0gAAAABJRU5ErkJggg==',
  'base64',
);
export const SOURCE = "  3 | test('pays', () => {\n> 4 | \t\tpay('<b>');\n  5 | });";
export const LONG_WORD = 'unbroken'.repeat(20);

const passed = { status: 'passed' };
const failed = (error, rest) => ({ status: 'failed', error, ...rest });
const image = (name) => ({ name, contentType: 'image/png', path: 'resources/dot.png' });

const LATE = failed('Error: The sync was late');
const ARCHIVE = failed('Error: The archive is empty');

const RED_ATTEMPTS = {
  pays: [
    failed(`Error: The card ${LONG_WORD} was declined`, {
      snippet: SOURCE,
      attachments: [image('screenshot'), { name: 'trace', contentType: 'application/zip', path: 'resources/t.zip' }],
    }),
  ],
  looks: [
    failed('Error: expect(page).toHaveScreenshot(expected) failed\n\n  12 pixels (ratio 0.01) are different.', {
      attachments: ['expected', 'actual', 'diff'].map((part) => image(`home-${part}.png`)),
    }),
  ],
  starts: [failed("Error: browserType.launch: Executable doesn't exist")],
  archives: [ARCHIVE],
  syncs: [LATE],
  prints: [failed('Error: The printer is jammed')],
  wobbles: [failed('Error: The menu was not open yet'), passed],
  adds: [passed],
};

const QUARANTINED = { file: 'prints.spec.ts', title: 'prints', error: 'jammed', reason: 'known', until: '2999-01-01' };

function writeRun(project, index, attempts) {
  return writeSyntheticBlob(project.path('blob-reports/run.zip'), {
    startTime: EPOCH + index * HOUR_MS,
    rootDir: project.dir,
    tests: Object.keys(RED_ATTEMPTS).map((title) => ({ title, file: `${title}.spec.ts`, attempts: attempts[title] })),
    resources: { 'resources/dot.png': [PICTURE], 'resources/t.zip': ['trace'] },
  });
}

/** The project's blobs are those of the red run. `merge(reporters, env)` merges them again. */
export async function redRun() {
  const project = new Project({
    CODEOWNERS: 'pays.spec.ts @shop/checkout',
    'shardwright.quarantine.json': JSON.stringify({ version: 1, tests: [QUARANTINED] }),
  });
  project.commit({ '.gitignore': 'history.json\n' });
  const onBase = [{}, { syncs: [LATE, passed] }, { archives: [ARCHIVE] }];
  for (const [index, attempts] of onBase.entries()) {
    project.commit();
    await writeRun(project, index, attempts);
    await project.call('merge-reports --reporter null --history history.json', ANY_CODE);
  }
  project.git('checkout', '-q', '-b', 'feature');
  await writeRun(project, onBase.length, RED_ATTEMPTS);
  const merge = (reporters, env) =>
    project.call(`merge-reports --reporter ${reporters} --history history.json`, FAILED, { env });
  await merge('html,triage-html');
  return Object.assign(project, { merge });
}
