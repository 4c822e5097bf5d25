// Finds named tests in the suite itself, for a command that has no blobs to look them up in.

import { findTest, type TestQuery } from '@shardwright/core/suite/find-test';
import type { SuiteTest } from '@shardwright/core/suite/suite';
import { type TestName, toTestName } from '@shardwright/core/suite/test-name';
import { masked } from '@shardwright/system/secrets';
import type { Controls } from '../controls.ts';
import type { Project } from '../project.ts';
import type { SuiteArguments } from './arguments.ts';
import { loadSuite } from './load.ts';
import { loadRequest } from './request.ts';

const WHOLE_SUITE: SuiteArguments = { filters: [], flags: [], rest: [] };

/** Loads the suite, and returns a function that finds every instance of a named test, such as one for each project. */
export async function suiteFinder(
  project: Project,
  controls: Controls,
  args: SuiteArguments = WHOLE_SUITE,
): Promise<(query: TestQuery) => SuiteTest[]> {
  const { whole, settings } = await loadSuite(loadRequest(project, { args: { ...args, named: undefined } }), controls);
  return (query) => findTest(masked(query), whole.tests, settings.configured.config.rootDir, 'The suite has no test');
}

/** Returns the full name of a test that was found. The name has a project only if the query had one. */
export const fullNameOf = (query: TestQuery, [test]: readonly SuiteTest[]): TestName => ({
  ...toTestName(test as SuiteTest),
  project: query.project && test?.project,
});

/** Only the suite knows which test stands on a line, so it is loaded for a name that has no title. */
export async function withTitle(project: Project, query: TestQuery, controls: Controls): Promise<TestName> {
  const { file, title } = query;
  if (title !== undefined) return { file, title, project: query.project };
  return fullNameOf(query, (await suiteFinder(project, controls))(query));
}
