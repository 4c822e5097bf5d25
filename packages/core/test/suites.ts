// Small suites for the planner's tests.

import { historyOf } from '@shardwright/bench/suites';
import { estimate } from '../src/history/estimates.ts';

export function suiteTest(id, rest = {}) {
  return {
    id,
    project: '',
    file: 'a.spec.ts',
    titlePath: [id],
    line: 1,
    column: 1,
    skipped: false,
    unit: id,
    dispatchIndex: 0,
    hasHooks: false,
    locks: [],
    ...rest,
  };
}

/** `tests` are `[ms, overrides]`. Projects that `projects` leaves out use Chromium and depend on nothing. */
export function timedSuite(tests, projects = []) {
  const own = tests.map(([ms, rest], index) => suiteTest(`t${index}`, { dispatchIndex: index, ms, ...rest }));
  const names = new Set([...projects.map(({ name }) => name), ...own.map(({ project }) => project)]);
  const suite = {
    tests: own,
    projects: [...names].map((name) => ({
      name,
      browser: 'chromium',
      dependencies: [],
      ...projects.find((project) => project.name === name),
    })),
  };
  const history = historyOf(suite, (test) => test.ms);
  for (const { id, hookMs } of own) if (hookMs) history.get(id).runs[0].hookMs = hookMs;
  return { suite, estimates: estimate(own, history) };
}
