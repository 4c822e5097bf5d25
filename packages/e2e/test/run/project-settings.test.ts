import { expect, test } from 'vitest';
import { config, Project, spec, tests } from '../../support/project.ts';

const PROJECTS = [{ name: 'chromium' }, { name: 'webkit' }];
const count = (outcomes, pattern) => outcomes.filter((line) => pattern.test(line)).length;

test.each(['--shards project', '--shards 1'])(
  'each project stops at its own maxFailures, and keeps its own retries, with %s',
  async (flags) => {
    const project = new Project({
      'playwright.config.ts': config({ workers: 1, maxFailures: 1, projects: PROJECTS }),
      'shardwright.config.ts':
        "import { defineConfig } from 'shardwright'; export default defineConfig({ projects: { webkit: { maxFailures: 2, retries: 1 as number } } });",
      'a.spec.ts': spec(tests('fails', 4, "note(info.project.name + info.project.retries); throw new Error('no');")),
    });
    const { stdout } = await project.run(`test ${flags}`, 1);
    expect(project.notes().sort()).toEqual(['chromium0', ...Array(4).fill('webkit1')]);
    const { outcomes } = project.html();
    expect(
      [/chromium.*unexpected/, /chromium.*skipped/, /webkit.*unexpected/, /webkit.*skipped/].map((pattern) =>
        count(outcomes, pattern),
      ),
    ).toEqual([1, 3, 2, 2]);
    expect(stdout).toContain('project "webkit" stopped after 2 failures');
  },
);

test("the config sets the shard count, and a project's workers hold across the shards of one machine", {
  tags: 'long',
}, async () => {
  const body = 'note([info.project.name, 1]); await sleep(400); note([info.project.name, -1]);';
  const project = new Project({
    'playwright.config.ts': config({ fullyParallel: true, workers: 3, projects: PROJECTS }),
    'shardwright.config.mjs': 'export default { shards: 3, projects: { webkit: { workers: 1 } } };',
    'a.spec.ts': spec(tests('waits', 4, body)),
  });
  await project.run('test');
  expect(project.blobs()).toHaveLength(3);
  const steps = project
    .notes()
    .filter(([name]) => name === 'webkit')
    .map(([, step]) => step);
  expect(steps).toEqual([1, -1, 1, -1, 1, -1, 1, -1]);
});
