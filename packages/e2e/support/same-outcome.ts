// Runs one project under plain Playwright, as local shards, and as jobs with a merge, and compares the three.

import { expect } from 'vitest';
import { Project } from './project.ts';
import { without } from './reports.ts';

/** What must be equal, whoever ran the tests. */
function essenceOf(project) {
  const { tests, report } = project.html();
  const firstLine = (text) => text.split('\n')[0].replaceAll(project.dir, '');
  const described = tests.map(({ testId, title, projectName, outcome, annotations, results }) => ({
    name: `${projectName} ${title} ${testId}`,
    outcome,
    // We add this one to say why a test was skipped.
    annotations: annotations
      .filter(({ type }) => type !== 'did not run')
      .map(({ type, description }) => [type, description]),
    attempts: results.map(({ status, errors, attachments }) => ({
      status,
      errors: errors.map((error) => firstLine(error.message ?? error)),
      attachments: attachments
        .filter(({ name }) => !name.endsWith('(missing)'))
        .flatMap(({ name, body, path }) =>
          path && !path.startsWith('data/') ? [] : [[name, body?.replaceAll(project.dir, '')]],
        ),
    })),
  }));
  const { actualWorkers: _, ...metadata } = report.metadata;
  return without(
    { tests: described.sort((a, b) => a.name.localeCompare(b.name)), errors: report.errors.map(firstLine), metadata },
    [],
  );
}

/**
 * `tests` is how many the run must hold, which keeps a case from passing because nothing ran.
 * `prepare` and `check` see each of the three copies, before and after its run.
 */
export async function expectSameOutcome({ files, args = [], code = 0, tests, prepare, check, env }, options) {
  const html = ['--reporter', 'html'];
  const modes = {
    plain: (project) => project.playwright(['test', ...args, ...html], code, { env }),
    local: (project) => project.run(['test', ...args, ...html, '--shards', '2'], code, { env }),
    async jobs(project) {
      const codes = [];
      for (const shard of ['1/2', '2/2'])
        codes.push((await project.run(['test', ...args, '--shard', shard], null, { env })).code);
      expect(Math.max(...codes)).toBe(code);
      return project.run(['merge-reports', ...html], code);
    },
  };
  let expected: unknown;
  for (const [mode, run] of Object.entries(modes)) {
    const project = new Project(files, options);
    await prepare?.(project);
    const result = await run(project);
    const essence = essenceOf(project);
    expected ??= essence;
    expect(essence, mode).toEqual(expected);
    expect(essence.tests, mode).toHaveLength(tests);
    await check?.(project, mode, result);
  }
}
