// A small random suite, and one of the ways to run it. Layouts and plans come from the real code.

import { idsOf, range } from '../../src/collections.ts';
import { estimate } from '../../src/history/estimates.ts';
import { createPlan } from '../../src/plan/plan.ts';
import { layOut } from '../../src/run/layout.ts';
import { claimOrder, plannedShards, queuedShards, queueOrder } from '../../src/run/shards.ts';
import { projectsOf, rolesOf, suiteDigest } from '../../src/suite/suite.ts';
import { suiteTest } from '../suites.ts';

/** The error of every test that fails by itself. */
export const KNOWN_ERROR = 'connect ECONNREFUSED 127.0.0.1:9';

export const MODES = {
  'one shard': { setup: 'in-process', shards: 1 },
  jobs: { setup: 'in-process', shards: 2, jobs: true },
  'jobs with API tests': { setup: 'host', shards: 2, jobs: true },
  'fixed plan': { setup: 'host', shards: 3 },
  'server per shard': { setup: 'server-per-shard', shards: 2 },
  'local queue': { setup: 'host', shards: 2, queue: 'local' },
  'shared queue': { setup: 'host', queue: 'shared' },
};

/** A 32-bit mix, so that seeds which follow each other give unrelated draws. */
export function randomOf(seed) {
  let state = Math.imul(seed, 0x9e3779b9);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d);
    return ((Math.imul(mixed ^ (mixed >>> 12), 0x297a2d39) ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
  const below = (count) => Math.floor(next() * count);
  return { below, chance: (share) => next() < share, pick: (items) => items[below(items.length)] };
}

const SOME_FAIL = ['passes', 'passes', 'passes', 'passes', 'flaky', 'fails', 'kills'];
/** The app is down, which is what the retry cutoff is for. */
const MOST_FAIL = ['fails', 'fails', 'fails', 'flaky'];

function randomSuite(random, withApi) {
  const hasSupport = random.chance(0.5);
  const behaviours = random.chance(0.5) ? ['passes'] : random.pick([SOME_FAIL, SOME_FAIL, MOST_FAIL]);
  const tests = [];
  const addUnit = (project, size, rest = {}) => {
    const unit = `t${tests.length}`;
    for (const _ of range(size)) {
      const own = { project, unit, dispatchIndex: tests.length, does: random.pick(behaviours) };
      tests.push(suiteTest(`t${tests.length}`, { ...own, ...rest, serialKey: rest.isSerial ? unit : undefined }));
    }
  };
  const projects = [];
  if (hasSupport) {
    projects.push({ name: 'login', dependencies: [], teardown: 'drop' }, { name: 'drop', dependencies: [] });
    for (const name of ['login', 'drop']) addUnit(name, 1, random.chance(0.7) ? { does: 'passes' } : {});
  }
  for (const name of ['one', 'two'].slice(random.below(2))) {
    projects.push({ name, dependencies: hasSupport && (name === 'two' || random.chance(0.4)) ? ['login'] : [] });
    for (const _ of range(1 + random.below(3)))
      addUnit(name, random.pick([1, 1, 2]), {
        isSerial: random.chance(0.4),
        locks: random.pick([[], [], ['db'], ['mail']]),
      });
  }
  if (withApi && random.chance(0.4)) {
    projects.push({ name: 'api', dependencies: [], concurrency: 2 });
    for (const _ of range(1 + random.below(3))) addUnit('api', random.pick([1, 1, 2]), { isSerial: true });
  }
  return {
    tests,
    projects: projects.map((project) => ({ browser: project.concurrency ? '' : 'chromium', ...project })),
  };
}

export function scenarioOf(seed) {
  const random = randomOf(seed);
  const name = Object.keys(MODES)[seed % Object.keys(MODES).length];
  // Most of the rules are about queues, so more scenarios have a shared one.
  const mode = random.chance(0.4) ? { name: 'shared queue', ...MODES['shared queue'] } : { name, ...MODES[name] };
  const suite = randomSuite(random, mode.setup !== 'in-process');
  const estimates = estimate(suite.tests, new Map());
  const { main } = rolesOf(suite);
  const queued = queueOrder(suite, estimates);
  const plan = mode.queue ? undefined : createPlan(suite, estimates, { shards: mode.shards, workers: 1 });
  const workers = { configured: 1 + random.below(2), isPerShard: true, byProject: new Map(), canLimitProjects: true };
  const limit = random.pick(['none', 'none', 'none', 'run', 'project']);

  // With the cap at 1, a second quarantined failure means that the quarantine mutes nothing.
  const muted = random.chance(0.3) ? main.filter(({ does }) => does === 'fails') : [];
  const entries = muted.map(({ file, titlePath }) => ({
    file,
    title: titlePath.join(' › '),
    error: KNOWN_ERROR,
    until: '2030-01-01',
  }));
  const quarantine = muted.length > 0 ? { entries, today: '2027-01-01', cap: random.pick([1, 10]) } : undefined;
  const isolatesRetries = random.chance(0.3);
  const retryCutoff = random.chance(0.5) ? { count: 1, rootDir: '' } : undefined;

  const divide = (index) => {
    if (mode.queue === 'shared')
      return {
        shards: [{ tests: [], projects: claimOrder(projectsOf(queued), index) }],
        queue: { tests: queued, isShared: true },
      };
    if (mode.queue)
      return { shards: queuedShards(suite, queued, mode.shards), queue: { tests: queued, isShared: false } };
    const shards = plannedShards(plan, suite);
    return mode.jobs ? { shards: [shards[index]], partitions: { first: index, stride: mode.shards } } : { shards };
  };
  const plans = [];
  /** `index` is the number of a job, or that of a queue runner's block of partitions. */
  const planFor = (index) => {
    const common = {
      suite,
      estimates,
      isolatesRetries,
      workers,
      setup: mode.setup,
      partitions: { first: 0, stride: 1 },
    };
    plans[index] ??= {
      layout: layOut({ ...common, ...divide(index), partitionOffset: mode.queue === 'shared' ? 4 * index : 0 }),
      maxFailures: limit === 'run' ? 1 : 0,
      projectMaxFailures: new Map(limit === 'project' ? [['two', 1]] : []),
      failOnFlakyTests: false,
      retryCutoff,
      quarantine: quarantine && { rules: quarantine, rootDir: '', cap: quarantine.cap, named: new Set(idsOf(muted)) },
    };
    return plans[index];
  };
  const manifestPlan = {
    suiteDigest: suiteDigest(main),
    suiteCount: main.length,
    digest: plan?.digest,
    support: ['login', 'drop'],
  };
  const batches = mode.queue === 'local' && random.chance(0.5);
  return { batches, mode, suite, main, estimates, planFor, manifestPlan, quarantine, muted, isolatesRetries };
}
