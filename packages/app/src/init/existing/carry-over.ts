// Works out what the new workflow takes over from the job that runs the tests today, and what it leaves behind.

import { at, unique } from '@shardwright/core/collections';
import { listSome, plural } from '@shardwright/core/wording';
import { pathFrom } from '@shardwright/system/paths';
import { shellWord } from '@shardwright/system/shell';
import type { Repository } from '../repository.ts';
import { afterPlaywright, installsPackages, isOtherCheck } from './commands.ts';
import { commandsIn, unquoted } from './shell.ts';
import {
  filterStep,
  installsBrowsers,
  isInstallStep,
  type LeftBehind,
  nameOfStep,
  uploadsResults,
  usesAction,
} from './steps.ts';
import type { JobRow, JobStep, SuiteJob } from './suite-jobs.ts';
import type { PlacedCommand } from './test-call.ts';
import { fillIn, inputsOf, type PlacedStep, type Step, type Values } from './workflows.ts';

export interface CarriedOver {
  /** Names the job for a message, with its file and line. */
  source: string;
  workflowEnv?: Values;
  /** The keys that both of our jobs take over: `runs-on`, `container` and `env`. */
  shared: Values;
  /** The keys that only the job of the tests takes over, such as `services`. */
  forTests: Values;
  /** The inputs of `actions/checkout`. */
  checkout: Values;
  /** The steps before the checkout, and those between it and the tests. */
  beforeCheckout: PlacedStep[];
  steps: PlacedStep[];
  test: {
    env: Values;
    /** The commands that ran before `playwright test` within its step or script. */
    before: string[];
    /** The words in front of the command. */
    prefix: string[];
    args: string[];
    /** Empty if the job ran all projects. */
    projects: string[];
  };
  /** Browsers of a vendor that the job installed, such as `msedge`. */
  channels: string[];
  /** Phrases that list what was carried over. */
  summary: string[];
  leftBehind: LeftBehind[];
  /** True if the job did nothing but run the suite, so that ours replaces all of it. */
  isReplaced: boolean;
}

/**
 * The inputs of `actions/checkout` that are carried over. Others could send our workflow to another commit, or leave it
 * credentials that it does not need.
 */
const CHECKOUT_INPUTS = ['lfs', 'submodules', 'fetch-depth', 'fetch-tags', 'token', 'ssh-key'];

const pick = (values: Values | undefined, names: readonly string[]): Values =>
  Object.fromEntries(Object.entries(values ?? {}).filter(([name, value]) => names.includes(name) && value != null));

export const isLinux = (runner: unknown): boolean => !/windows|macos/i.test(JSON.stringify(runner ?? ''));

/** `jobs` are those of one workflow that run the suite. Our jobs are modelled on the first row that runs on Linux. */
export function carryOver(jobs: readonly SuiteJob[], repository: Repository): CarriedOver {
  const suiteJob = jobs.find(({ rows }) => rows.some(({ job }) => isLinux(job['runs-on']))) ?? at(jobs, 0);
  const { id, workflow, rows } = suiteJob;
  const row = rows.find(({ job }) => isLinux(job['runs-on'])) ?? rows[0];
  const { job, steps } = row;
  const testAt = steps.findIndex(({ calls }) => calls.length > 0);
  const checkoutAt = steps
    .slice(0, testAt)
    .findIndex(({ step }) => usesAction(step, 'actions/checkout') && !step.with?.repository);
  const sorted = steps
    .slice(0, testAt)
    .map((placed, index) => ({ ...placed, ...(index === checkoutAt ? { left: [] } : filterStep(placed, repository)) }));
  const kept = (part: typeof sorted): PlacedStep[] =>
    part.flatMap(({ kept: step, place }) => (step ? { step, place } : []));
  const { test, installs, left } = testOf(at(steps, testAt), jobs, repository);
  const otherWork = [
    ...sorted.flatMap((one) => one.left),
    ...left,
    ...steps
      .slice(testAt + 1)
      .filter(({ step, calls }) => calls.length === 0 && !uploadsResults(step))
      .map(({ step, place }) => ({ place, what: `the step ${nameOfStep(step)}, which follows the tests` })),
    ...otherRows(suiteJob, row),
  ];
  const carried = {
    workflowEnv: fillIn(workflow.data.env, { inputs: inputsOf(workflow.data) }),
    shared: pick(job, ['runs-on', 'container', 'env']),
    forTests: {
      ...pick(job, ['services', 'environment']),
      ...permissionsOf(job.permissions ?? workflow.data.permissions),
    },
    checkout: pick(steps[checkoutAt]?.step.with, CHECKOUT_INPUTS),
    beforeCheckout: kept(sorted.slice(0, Math.max(0, checkoutAt))),
    steps: [...kept(sorted.slice(checkoutAt + 1)), ...installs],
    test,
  };
  return {
    ...carried,
    source: `the job "${id}" (${workflow.placeOf('jobs', id)})`,
    channels: channelsIn(steps),
    summary: summaryOf(carried),
    leftBehind: [...conditionsOf(suiteJob, row, at(steps, testAt)), ...otherWork],
    isReplaced: otherWork.length === 0,
  };
}

/**
 * Our test job keeps the old job's read permissions, and `id-token` for signing in to a cloud. It gets no right to
 * write to the repository.
 */
function permissionsOf(given: unknown): Values {
  const kept = Object.entries(typeof given === 'object' && given ? given : {}).filter(
    ([name, level]) => name !== 'contents' && (level === 'read' || name === 'id-token'),
  );
  return kept.length > 0 ? { permissions: { contents: 'read', ...Object.fromEntries(kept) } } : {};
}

function testOf(
  { step, place, calls }: JobStep,
  jobs: readonly SuiteJob[],
  { root, packageDir }: Repository,
): { test: CarriedOver['test']; installs: PlacedStep[]; left: LeftBehind[] } {
  const call = at(calls, 0);
  const all = jobs.flatMap(({ rows }) => rows.flatMap(({ steps }) => steps.flatMap((one) => one.calls)));
  // What differs between the calls only splits the suite among them, and our shards do that.
  const args = call.kept.filter((word) => !word.includes('matrix.') && all.every(({ kept }) => kept.includes(word)));
  const isNamed = all.every(({ projects }) => projects.length > 0 && !projects.some((name) => name.includes('$')));
  const isPlain = (assignment: string): boolean => !/[$`](?!\{\{)/.test(assignment);
  // The variables of a Docker step describe its image.
  const assignments = step.uses?.startsWith('docker://') ? [] : call.assignments;
  const inline = assignments
    .filter(isPlain)
    .map((word) => word.split(/=(.*)/s))
    .map(([name, value = '']) => [name, unquoted(value)]);

  const isCall = (command: PlacedCommand): boolean =>
    afterPlaywright(command.words, /^(?:test|show-report|merge-reports)$/) !== -1;
  const needed = call.before.filter((command) => !isOtherCheck(command) && !installsBrowsers(command, command.dir));
  const installedBy = needed.findLastIndex(installsPackages) + 1;
  const inFolder = ({ text, dir }: PlacedCommand, from: string): string =>
    dir === from || /^export /.test(text) ? text : `(cd ${shellWord(pathFrom(from, dir))} && ${text})`;
  const install: Step = {
    run: needed
      .slice(0, installedBy)
      .map((command) => inFolder(command, root))
      .join('\n'),
    env: step.env,
  };
  const left = [
    ...call.before.filter(isOtherCheck).map(({ text }) => `"${text}", which looks like a check of its own`),
    ...call.after.filter((command) => !isCall(command)).map(({ text }) => `"${text}", which follows the tests`),
    ...(call.isInBlock ? ['the script around the tests, which has a condition or a loop'] : []),
  ];
  return {
    test: {
      env: { ...step.env, ...Object.fromEntries(inline) },
      before: needed.slice(installedBy).map((command) => inFolder(command, packageDir)),
      prefix: [...assignments.filter((word) => !isPlain(word)), 'exec', ...call.wrapper],
      args,
      projects: isNamed ? unique(all.flatMap(({ projects }) => projects)) : [],
    },
    installs: installedBy > 0 ? [{ step: install, place }] : [],
    left: left.map((what) => ({ place, what })),
  };
}

/**
 * Returns the values of the old matrix that our workflow does not run, such as other systems. Shards and projects are
 * not among them, because our workflow covers those.
 */
function otherRows({ id, workflow, rows }: SuiteJob, chosen: JobRow): LeftBehind[] {
  const argumentsOf = ({ steps }: JobRow): string =>
    steps.flatMap(({ calls }) => calls.flatMap(({ args }) => args)).join(' ');
  const differsIn = (row: JobRow, name: string): boolean =>
    JSON.stringify(row.values[name]) !== JSON.stringify(chosen.values[name]);
  const others = rows.filter(
    (row) =>
      JSON.stringify(row.job['runs-on']) !== JSON.stringify(chosen.job['runs-on']) ||
      argumentsOf(row) === argumentsOf(chosen),
  );
  const splitsSuite = (name: string): boolean =>
    /shard|browser|project/i.test(name) &&
    rows.some((row) => differsIn(row, name) && argumentsOf(row) !== argumentsOf(chosen));
  const names = unique(others.flatMap(({ values }) => Object.keys(values))).filter((name) => !splitsSuite(name));
  return names.flatMap((name) => {
    const values = unique(
      others.filter((row) => name in row.values && differsIn(row, name)).map((row) => JSON.stringify(row.values[name])),
    );
    const place = workflow.placeOf('jobs', id, 'strategy', 'matrix', name);
    return values.length > 0 ? { place, what: `the rows of its matrix with ${name} ${values.join(' or ')}` } : [];
  });
}

/** What decided whether and where the tests ran, and has no part in our workflow. */
function conditionsOf({ id, workflow }: SuiteJob, { job }: JobRow, { step, place }: JobStep): LeftBehind[] {
  const needs = [job.needs ?? []].flat().map((name) => `"${name}"`);
  const ofJob = (key: string, what: string): LeftBehind => ({ place: workflow.placeOf('jobs', id, key), what });
  return [
    job.if === undefined ? [] : ofJob('if', 'its condition'),
    needs.length === 0 ? [] : ofJob('needs', `its wait for ${needs.join(' and ')}`),
    step.uses === undefined ? [] : { place, what: `${step.uses}, which started the tests` },
  ].flat();
}

function channelsIn(steps: readonly JobStep[]): string[] {
  const commands = steps.flatMap(({ step }) => commandsIn(step.run ?? ''));
  const installs = commands.filter(({ words }) => afterPlaywright(words, /^install$/) !== -1);
  return unique(installs.flatMap(({ words }) => words.filter((word) => /^(?:chrome|msedge)(?:-\w+)?$/.test(word))));
}

function summaryOf(
  carried: Pick<CarriedOver, 'workflowEnv' | 'shared' | 'forTests' | 'beforeCheckout' | 'steps' | 'test'>,
): string[] {
  const { workflowEnv, shared, forTests, beforeCheckout, steps, test } = carried;
  const named = (noun: string, names: readonly string[]): string[] =>
    names.length > 0 ? [`the ${noun}${names.length > 1 ? 's' : ''} ${listSome(names, 6)}`] : [];
  const { container } = shared;
  return [
    ...named(
      'runner',
      [shared['runs-on'] ?? []].flat().map((label) => (typeof label === 'string' ? label : JSON.stringify(label))),
    ),
    ...named('container', container ? [String((container as Values).image ?? container)] : []),
    ...named('service', Object.keys(forTests.services ?? {})),
    ...named('variable', Object.keys({ ...workflowEnv, ...(shared.env as Values), ...test.env })),
    ...(beforeCheckout.length + steps.length > 0 ? [plural(beforeCheckout.length + steps.length, 'step')] : []),
    ...test.before.map((command) => `"${command}"`),
    ...named('argument', test.args),
    ...named('project', test.projects),
  ];
}

/** The steps up to the one that installs the packages. The merge needs no more than these. */
export function installStepsOf({ steps }: CarriedOver, root: string): PlacedStep[] {
  return steps.slice(0, steps.findLastIndex(({ step }) => isInstallStep(root, step)) + 1);
}
