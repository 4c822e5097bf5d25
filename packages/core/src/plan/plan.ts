// The plan: which tests each shard runs. The same suite, history and options give the same plan anywhere.

import { at, compareText, groupBy, maxOf, minBy, range, unique } from '../collections.ts';
import { digest } from '../digest.ts';
import { usageError } from '../errors.ts';
import type { Estimates } from '../history/estimates.ts';
import { byKind, projectsOf, rolesOf, type Suite, suiteDigest, type TestRef, toRef } from '../suite/suite.ts';
import { type Bundle, formBundles, formUnits, type Unit, unitMs } from '../suite/units.ts';
import { formatDuration } from '../wording.ts';
import { type ApiShare, assignApiUnits } from './api-shares.ts';
import { balance, lowerBoundMs } from './balance.ts';
import { CostModel, type Order } from './cost.ts';
import { playwrightSplit } from './playwright-split.ts';
import type { Split } from './split.ts';
import { type Urgency, urgentFirst } from './urgent.ts';
import { withinProjectLimits } from './workers.ts';

export interface PlanOptions {
  /** A count, or one shard for each project. */
  shards: number | 'project';
  /** Workers on each shard. */
  workers: number;
  /** Gives each browser shards of its own, so that a CI job installs only one. */
  byBrowser?: boolean;
  /** Setup and teardown projects run once for all shards, as they do on one machine. */
  sharedSetup?: boolean;
  /** The shards share a machine, so a project's limit on workers holds for them together. */
  oneMachine?: boolean;
  browserMs?: number;
  /**
   * The tests that should start early. This changes only the order within each shard, so jobs that differ in it still
   * agree on the plan.
   */
  urgency?: Urgency;
}

export interface PlannedShard {
  /** The shard's number, counted from 1. */
  index: number;
  projects: string[];
  browsers: string[];
  predictedMs: number;
  /**
   * With `natural` the shard keeps Playwright's dispatch order. With any other value it follows the order of `tests`.
   */
  order: Order;
  /** The shard's tests in dispatch order, without those of setup and teardown projects. */
  tests: TestRef[];
}

export interface Plan {
  suiteDigest: string;
  /** A digest of which test is on which shard. */
  digest: string;
  basis: Estimates['basis'];
  workers: number;
  shards: PlannedShard[];
}

/** How good a plan is, and what holds it back. */
export interface PlanReview {
  lowerBoundMs: number;
  /** The predicted time of each shard of Playwright's own split. */
  playwrightMs: number[];
  bottleneck?: Bottleneck;
}

/** Work that cannot be divided and takes longer than an even share. */
export interface Bottleneck {
  project: string;
  file: string;
  /** Set if the work is a single test. */
  title?: string;
  ms: number;
  cause: 'file' | 'test' | 'lock' | 'support';
}

/** The time to launch a further browser. Where CI also has to install it, the config's `browserCost` replaces this. */
const DEFAULT_BROWSER_MS = 500;
export const MOST_SHARDS = 1000;

function prepare(suite: Suite, estimates: Estimates, options: Omit<PlanOptions, 'shards'>): [Bundle[], CostModel] {
  const { main, setup, teardown } = rolesOf(suite);
  const cost = new CostModel({
    // Without history the plan is by count alone, so that jobs agree on it whatever workers each one has.
    workers: estimates.basis === 'history' ? options.workers : 1,
    browserMs: options.browserMs ?? DEFAULT_BROWSER_MS,
    projects: suite.projects,
    supportUnits: options.sharedSetup ? [] : formUnits([...setup, ...teardown], estimates),
  });
  return [formBundles(formUnits(byKind(main, suite.projects).playwright, estimates), suite.projects), cost];
}

export function createPlan(suite: Suite, estimates: Estimates, options: PlanOptions): Plan {
  const limited =
    options.oneMachine && options.shards !== 'project' ? withinProjectLimits(suite, estimates, options.shards) : suite;
  const [bundles, cost] = prepare(limited, estimates, options);
  const { main } = rolesOf(suite);
  const apiUnits = formUnits(byKind(main, suite.projects).api, estimates);
  const shards = splitWork(bundles, apiUnits, suite, cost, options).map(
    ([shardBundles, api], position): PlannedShard => {
      const longFirst =
        cost.workers > 1 && cost.orderedMs(shardBundles, 'long-first') <= cost.orderedMs(shardBundles, 'natural');
      const key = longFirst ? 'rank' : 'position';
      const units: Unit[] = shardBundles.flatMap((bundle) => bundle.units).sort((a, b) => a[key] - b[key]);
      const all = units.concat(api.units);
      const usual = units.flatMap((unit) => unit.tests);
      const urgentOrder = options.urgency && urgentFirst(usual, options.urgency, estimates, options.workers);
      return {
        index: position + 1,
        projects: projectsOf(all),
        browsers: unique(projectsOf(units).map((project) => cost.browserOf(project))),
        predictedMs: Math.round(Math.max(cost.shardMs(shardBundles), api.ms)),
        order: longFirst || urgentOrder ? 'long-first' : 'natural',
        tests: (urgentOrder ?? usual).concat(api.units.flatMap((unit) => unit.tests)).map(toRef),
      };
    },
  );
  return {
    suiteDigest: suiteDigest(main),
    digest: planDigest(shards),
    basis: estimates.basis,
    workers: options.workers,
    shards,
  };
}

export function planDigest(shards: readonly Pick<PlannedShard, 'tests'>[]): string {
  return digest(shards.map((shard) => suiteDigest(shard.tests)));
}

/**
 * With one shard for each project, or with `byBrowser`, API tests get shards of their own. Otherwise they are dealt
 * among the same shards as the Playwright tests.
 */
function splitWork(
  bundles: Bundle[],
  api: Unit[],
  { projects }: Suite,
  cost: CostModel,
  options: PlanOptions,
): [Bundle[], ApiShare][] {
  const { shards, byBrowser } = options;
  const beside = (split: Split, units: Unit[]): [Bundle[], ApiShare][] =>
    assignApiUnits(units, projects, split.length).map((share, index) => [at(split, index), share]);
  if (api.length === 0 || !(shards === 'project' || (byBrowser && bundles.length > 0 && shards > 1)))
    return beside(splitBundles(bundles, cost, options), api);
  const apart = shards === 'project' ? [...groupBy(api, (unit) => unit.project).values()] : [api];
  const rest =
    bundles.length > 0
      ? splitBundles(bundles, cost, { ...options, shards: shards === 'project' ? shards : shards - 1 })
      : [];
  return [...beside(rest, []), ...apart.flatMap((units) => beside([[]], units))];
}

function splitBundles(bundles: Bundle[], cost: CostModel, { shards, byBrowser }: PlanOptions): Split {
  if (shards === 'project') {
    const byProject = [...groupBy(bundles, (bundle) => bundle.units[0].project).values()];
    return byProject.length > 0 ? byProject : [[]];
  }
  if (!byBrowser || bundles.length === 0) return inReadingOrder(balance(bundles, shards, cost));

  const browsers = [...groupBy(bundles, (bundle) => cost.browserOf(bundle.units[0].project))]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, members]) => ({ members, count: 1, ms: lowerBoundMs(members, 1, cost) }));
  if (shards < browsers.length) {
    throw usageError(
      `The suite uses ${browsers.length} browsers, and each needs a job of its own. Ask for at least ${browsers.length} shards, and one more for any API tests.`,
    );
  }
  for (const _ of range(shards - browsers.length)) {
    // A browser that one long unit holds back gains nothing from a further shard.
    const gaining = browsers.filter(({ members, count, ms }) => lowerBoundMs(members, count + 1, cost) < ms);
    const slowest = minBy(gaining.length > 0 ? gaining : browsers, ({ ms }) => -ms);
    slowest.ms = lowerBoundMs(slowest.members, ++slowest.count, cost);
  }
  return browsers.flatMap(({ members, count }) => inReadingOrder(balance(members, count, cost)));
}

/** Numbers shards by project, with the empty ones last. */
function inReadingOrder(split: Split): Split {
  const leadOf = (bundles: Bundle[]): string =>
    bundles.reduce((least, { units: [unit] }) => {
      const key = `${unit.project}\0${unit.file}\0${unit.id}`;
      return key < least ? key : least;
    }, '\uffff');
  return split
    .map((bundles) => ({ bundles, lead: leadOf(bundles) }))
    .sort((a, b) => compareText(a.lead, b.lead))
    .map(({ bundles }) => bundles);
}

export function reviewPlan(
  suite: Suite,
  estimates: Estimates,
  options: Omit<PlanOptions, 'shards'>,
  shards: number,
): PlanReview {
  const [bundles, cost] = prepare(suite, estimates, options);
  const boundMs = lowerBoundMs(bundles, shards, cost);
  const review: PlanReview = {
    lowerBoundMs: Math.round(boundMs),
    playwrightMs: playwrightSplit(bundles, shards).map((shardBundles) =>
      Math.round(cost.orderedMs(shardBundles, 'natural')),
    ),
  };
  const longest = bundles.length > 0 ? minBy(bundles, (bundle) => -bundle.ms) : undefined;
  const { setup, teardown } = rolesOf(suite);
  const support = formUnits([...setup, ...teardown], estimates);
  const supportMs = longest ? cost.shardMs([longest]) - longest.ms : 0;
  if (shards > 1 && support.length > 0 && estimates.basis === 'history' && supportMs > boundMs / 2) {
    const { project, file } = minBy(support, (unit) => -unitMs(unit));
    review.bottleneck = { project, file, ms: supportMs, cause: 'support' };
  } else if (longest && shards > 1 && longest.ms > 0 && cost.shardMs([longest]) >= boundMs) {
    const { project, file, tests } = longest.units[0];
    const indivisible = tests.length > 1 ? 'file' : 'test';
    const cause = longest.units.length > 1 ? 'lock' : indivisible;
    const title = cause === 'test' ? tests[0]?.titlePath.join(' › ') : undefined;
    review.bottleneck = { project, file, title, ms: longest.ms, cause };
  }
  return review;
}

export const slowestShardMs = (plan: Plan): number => maxOf(plan.shards, (shard) => shard.predictedMs);

/** The plan with the fewest shards that finishes within `targetMs`, when each job also spends `jobCostMs`. */
export function planForTarget(
  suite: Suite,
  estimates: Estimates,
  options: Omit<PlanOptions, 'shards'>,
  targetMs: number,
  jobCostMs = 0,
): Plan {
  if (estimates.basis === 'count') {
    throw usageError(
      '--target needs the durations of an earlier run. Pass --history FILE, or ask for --shards N until there is one.',
    );
  }
  const [bundles, cost] = prepare(suite, estimates, options);
  const browsers = options.byBrowser ? unique(bundles.map(({ units }) => cost.browserOf(units[0].project))).length : 1;
  // With `byBrowser`, API tests take a shard of their own in every plan of more than one shard.
  const apiShards = options.byBrowser && byKind(rolesOf(suite).main, suite.projects).api.length > 0 ? 1 : 0;
  const fewest = browsers > 1 ? browsers + apiShards : 1;
  const most = Math.max(fewest, Math.min(MOST_SHARDS, bundles.length + apiShards));
  const alone = bundles.map((bundle) => ({ unit: at(bundle.units, 0), ms: cost.shardMs([bundle]) + jobCostMs }));
  const tooLong = alone.filter(({ ms }) => ms > targetMs).sort((a, b) => b.ms - a.ms)[0];
  if (tooLong) {
    throw usageError(
      `No number of shards meets ${formatDuration(targetMs)}: work in ${tooLong.unit.file} that cannot be divided takes ` +
        `${formatDuration(tooLong.ms)}. Raise the target, or split that file or make it parallel.`,
    );
  }
  for (let shards = fewest; shards <= most; shards++) {
    if (lowerBoundMs(bundles, shards, cost) + jobCostMs > targetMs) continue;
    const plan = createPlan(suite, estimates, { ...options, shards });
    if (slowestShardMs(plan) + jobCostMs <= targetMs) return plan;
  }
  throw usageError(
    `${most} shards are too few to meet ${formatDuration(targetMs)}. Raise the target, or add --workers.`,
  );
}
