import { expect, test } from 'vitest';
import { reconcile } from '../src/verdict/reconcile.ts';

let count = 0;

/** `statuses` are by test id. */
function runner(statuses, { errors = [], attempt = 1, unconfirmed = undefined, withheld = [] } = {}) {
  const source = `runner ${++count}`;
  const tests = Object.entries(statuses).map(([id, status]) => ({
    id,
    project: '',
    file: 'a.spec.ts',
    titlePath: [id],
    suites: [],
    tags: [],
    annotations: [],
    expectedStatus: 'passed',
    attempts: [{ status }],
  }));
  const manifest = {
    kind: 'queue',
    run: { id: 'run', attempt },
    tests: Object.keys(statuses),
    positions: [],
    plan: { suiteDigest: 'suite', suiteCount: 9 },
    withheld,
    unconfirmed,
  };
  const rest = { os: 'linux', tags: [], projects: [], status: 'passed', startedAt: count, durationMs: 1 };
  return { source, fingerprint: source, manifest, tests, errors: errors.map((message) => ({ message })), ...rest };
}

const judge = (...recordings) =>
  reconcile({ recordings, unreadable: [], expected: {}, foldReruns: false, rosterOf: () => [] });

test('a result that the queue never confirmed counts only where no other does', () => {
  const cutOff = () => runner({ a: 'passed', b: 'passed' }, { unconfirmed: ['a', 'b'] });
  expect(judge(cutOff(), runner({ a: 'failed' }))).toMatchObject({
    verdict: 'failed',
    counts: { failed: 1, passed: 1 },
  });
  expect(judge(cutOff(), cutOff())).toMatchObject({ verdict: 'passed', counts: { passed: 2 } });
});

test('two confirmed results for one test make the run incomplete', () => {
  expect(judge(runner({ a: 'passed' }), runner({ a: 'passed' })).verdict).toBe('incomplete');
});

test('a runner’s error outside any test stands until all its tests have run again', () => {
  const first = () => runner({ a: 'passed', b: 'failed' }, { errors: ['leaked'] });
  expect(judge(first(), runner({ b: 'passed' }, { attempt: 2 })).errors).toMatchObject([{ message: 'leaked' }]);
  expect(judge(first(), runner({ a: 'passed', b: 'passed' }, { attempt: 2 })).verdict).toBe('passed');
});

test('a further attempt makes up for a runner that never started, or ran out of time', () => {
  const unstarted = runner({}, { errors: ['The web server did not start'] });
  const timedOut = runner({ a: 'passed' }, { errors: ['Timed out waiting 5s for the test suite to run'] });
  expect(judge(unstarted, timedOut, runner({ b: 'passed' }, { attempt: 2 })).verdict).toBe('passed');
});

test('a setup that failed on one runner does not explain the tests of a lost blob', () => {
  const rosterOf = () =>
    ['a', 'b'].map((id, position) => ({ id, project: '', file: 'a.spec.ts', titlePath: [id], position }));
  const verdictOf = (...recordings) =>
    reconcile({ recordings, unreadable: [], expected: {}, foldReruns: false, rosterOf }).verdict;
  const withoutSetup = () => runner({}, { withheld: [{ project: '', reason: 'its setup failed' }] });
  expect(verdictOf(withoutSetup(), withoutSetup())).toBe('failed');
  expect(verdictOf(withoutSetup(), runner({ a: 'passed' }))).toBe('incomplete');
});
