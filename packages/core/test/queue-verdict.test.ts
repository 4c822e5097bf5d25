import { expect, test } from 'vitest';
import { judge, recording } from './recordings.ts';

const runner = (results, rest) => recording(results, { suite: ['a', 'b'], ...rest });

test('a result that the queue never confirmed counts only where no other does', () => {
  const cutOff = () => runner({ a: 'passed', b: 'passed' }, { unconfirmed: ['a', 'b'] });
  expect(judge([cutOff(), runner({ a: 'failed' })])).toMatchObject({
    verdict: 'failed',
    counts: { failed: 1, passed: 1 },
  });
  expect(judge([cutOff(), cutOff()])).toMatchObject({ verdict: 'passed', counts: { passed: 2 } });
});

test('2 results of 9 are incomplete, even where the list of tests cannot name the other 7', () => {
  const damaged = { ...recording({ a: 'passed', b: 'passed' }, { suite: [...'abcdefghi'] }), roster: [] };
  expect(judge([damaged])).toMatchObject({ verdict: 'incomplete', problems: [expect.stringContaining('is damaged')] });
});

test('a runner that ran only its teardown does not stand in for a test', () => {
  expect(judge([recording({ drop: 'passed' }, { suite: ['a'] })]).verdict).toBe('incomplete');
});

test('two confirmed results for one test make the run incomplete', () => {
  expect(judge([runner({ a: 'passed', b: 'passed' }), runner({ a: 'passed' })]).verdict).toBe('incomplete');
});

test('a runner’s error outside any test stands until all its tests have run again', () => {
  const first = () => runner({ a: 'passed', b: 'failed' }, { errors: ['leaked'] });
  expect(judge([first(), runner({ b: 'passed' }, { attempt: 2 })]).errors).toMatchObject([{ message: 'leaked' }]);
  expect(judge([first(), runner({ a: 'passed', b: 'passed' }, { attempt: 2 })]).verdict).toBe('passed');
});

test('a further attempt makes up for a runner that never started, or ran out of time', () => {
  const unstarted = runner({}, { errors: ['The web server did not start'] });
  const timedOut = runner({ a: 'passed' }, { errors: [{ error: { message: 'Timed out' }, limit: 'timeout' }] });
  expect(judge([unstarted, timedOut, runner({ b: 'passed' }, { attempt: 2 })]).verdict).toBe('passed');
});

test('a setup that failed on one runner does not explain the tests of a lost blob', () => {
  const withoutSetup = () => runner({}, { withheld: [{ project: 'main', reason: 'its setup failed' }] });
  expect(judge([withoutSetup(), withoutSetup()]).verdict).toBe('failed');
  expect(judge([withoutSetup(), runner({ a: 'passed' })]).verdict).toBe('incomplete');
});

test('a runner alone is incomplete if it left early, and failed if it found no work in a run that failed', () => {
  const alone = (own, idleRunner) => judge([own], { singleJob: true, idleRunner }).verdict;
  expect(alone(runner({ a: 'passed' }))).toBe('passed');
  expect(alone(runner({ a: 'passed' }, { stop: { cause: 'fault', reason: 'Redis went away' } }))).toBe('incomplete');
  expect([true, false].map((anyFailed) => alone(runner({}), { anyFailed }))).toEqual(['failed', 'passed']);
});

test('a runner that stopped before it had loaded the suite counts as lost work, unless another loaded the same tests', () => {
  const early = (job) => recording({}, { plan: undefined, job, stop: { cause: 'signal', reason: 'it was stopped' } });
  expect(judge([early()]).verdict).toBe('incomplete');
  expect(judge([early(), recording({ a: 'passed' })]).verdict).toBe('passed');
  const others = { job: { otherProjects: ['webkit'] } };
  expect(judge([early({ otherProjects: ['main'] }), recording({ a: 'passed' }, others)]).verdict).toBe('incomplete');
});
