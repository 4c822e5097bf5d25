// Failures are grouped by their cause.

import { beforeAll, describe, expect, test } from 'vitest';
import { withBlobs } from '../../../e2e/support/blobs.ts';
import { FAILED } from '../../../e2e/support/exit-codes.ts';
import { byCause, REAL_ERRORS } from '../../../e2e/support/real-errors.ts';
import { recording } from '../../../e2e/support/recording.ts';

async function triageOf(project) {
  const { stdout } = await project.call('merge-reports --reporter triage', FAILED);
  return { stdout, ...JSON.parse(project.read('test-results/triage.json')) };
}

describe('26 errors of real Chromium', () => {
  const moved = { ...REAL_ERRORS, 'errors.spec.ts': `// A new line.\n${REAL_ERRORS['errors.spec.ts']}` };
  const play = (project) => project.run('test --reporter null', FAILED);

  /** The signature and the group of each test, by its title. */
  async function failuresIn(recorded) {
    const { groups } = await triageOf(await recorded());
    return Object.fromEntries(
      groups.flatMap(({ heading, tests: failed }, index) =>
        failed.map(({ title, signature }) => [title, { signature, group: `${index} ${heading}` }]),
      ),
    );
  }

  let first: object;
  let titles: string[];
  beforeAll(async () => {
    first = await failuresIn(recording('real-errors', REAL_ERRORS, play));
    titles = Object.keys(first);
  });

  test('are all there', () => expect(titles).toHaveLength(26));

  test('have one signature for each cause', () =>
    expect(byCause(titles, (title) => first[title].signature)).toEqual(byCause(titles)));

  test('have one group for each cause, on whichever line an element was missed', () => {
    const causeOf = (title) => title.split(':')[0].replace(' at another place', '');
    expect(byCause(titles, (title) => first[title].group)).toEqual(byCause(titles, causeOf));
  });

  test('keep their signatures in another run, a line further down', async () => {
    const second = await failuresIn(recording('real-errors-moved', moved, play));
    expect(titles.map((title) => second[title].signature)).toEqual(titles.map((title) => first[title].signature));
  });
});

describe('116 failures of one cause, and one of another', () => {
  const failure = (title, error) => ({ title, attempts: [{ status: 'failed', error }] });
  const refused = Array.from({ length: 116 }, (_, index) =>
    failure(`t${index}`, `Error: connect ECONNREFUSED 127.0.0.1:${4000 + index}`),
  );
  const blobs = () => withBlobs({ 'a.zip': { tests: [...refused, failure('last', 'Error: The cart is empty')] } });

  test('are two causes in the terminal, where the large one does not hide the other', async () =>
    expect((await triageOf(await blobs())).stdout).toMatch(
      /117 failures, with 2 causes[\s\S]*and 111 more with this cause[\s\S]*The cart is empty/,
    ));

  test('are two groups in triage.json', async () => {
    const { version, exitCode, groups } = await triageOf(await blobs());
    expect([version, exitCode, groups.map((group) => group.tests.length)]).toEqual([1, FAILED, [116, 1]]);
  });
});
