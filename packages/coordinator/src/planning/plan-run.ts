// From a loaded suite to the plan of a run: select its tests, lay them out, open the journals and tell the reporters.

import { idsOf, unique } from '@shardwright/core/collections';
import { estimate, HISTORY_TOO_NEW } from '@shardwright/core/history/estimates';
import type { Inheritance } from '@shardwright/core/pipeline/starting/doubt';
import { NO_TESTS_FOUND } from '@shardwright/core/playwright-messages';
import { capFor, entriesNaming } from '@shardwright/core/quarantine/quarantine';
import type { Quarantine } from '@shardwright/core/records/quarantine';
import type { Layout } from '@shardwright/core/run/layout';
import type { RunPlan } from '@shardwright/core/run/messages';
import { describeExcess } from '@shardwright/core/run/worker-shares';
import { rolesOf } from '@shardwright/core/suite/suite';
import { formatCount, plural } from '@shardwright/core/wording';
import { isCustomReporter } from '@shardwright/playwright/flags';
import type { ReportedRun } from '@shardwright/playwright/protocol';
import { secretWarnings } from '@shardwright/system/secrets';
import type { Journals } from '../journal/journals.ts';
import type { Launcher } from '../processes/launcher.ts';
import type { RunRequest } from '../request.ts';
import type { WorkSource } from '../work/work-source.ts';
import { maskedEntries } from './masked-entries.ts';
import { type LoadedSuite, type PreparedSuite, prepareSuite, settingByProject } from './prepare-suite.ts';

export async function planRun(
  request: RunRequest,
  loaded: LoadedSuite,
  work: WorkSource,
  launcher: Launcher,
  journals: Journals,
): Promise<RunPlan> {
  const { job, configured, warnings, lastFailed } = loaded.settings;
  const { shuffleSeed, invocation } = request.suite;
  const notify = (message: string): void => launcher.show({ type: 'notice', message });
  const prepared = await prepareSuite(request, loaded);
  for (const message of warnings.concat((await request.job.checkout()).warning ?? [])) notify(message);
  for (const message of secretWarnings()) notify(message);
  if (await isHistoryTooNew(request, prepared)) notify(HISTORY_TOO_NEW);
  if (shuffleSeed) notify(`Tests are shuffled as with --shuffle=${shuffleSeed}.`);

  const hasCustomReporter = launcher.outputs.reporters.some(
    ({ name, onlyPreprocess }) => !onlyPreprocess && isCustomReporter(name),
  );
  const inheritance = await work.inherit(prepared, hasCustomReporter);
  const selected = inheritance ? { ...prepared, ...prepared.without(inheritance.settled) } : prepared;
  const layout = await work.layOut(selected);
  if (inheritance) notify(describeInheritance(inheritance, selected, layout));
  const declaredWorkers =
    request.suite.workersFlag || request.suite.webServerPerShard ? undefined : loaded.declared?.workers;
  loaded.settings.excessWorkers = describeExcess(
    declaredWorkers,
    layout.shards.map(({ workers }) => workers),
  );
  if (loaded.settings.excessWorkers) notify(loaded.settings.excessWorkers);
  await journals.openPlanned(selected, layout, inheritance);

  const quarantine = request.quarantine && quarantineOf(request.quarantine, prepared);
  const isHosted = request.mode.setup !== 'in-process';
  launcher.reporting.run = reportedRun(loaded, layout, isHosted, quarantine);
  if (isHosted) await launcher.reporting.begin(launcher.reporting.run);

  // With nothing left after `--last-failed`, Playwright reports an error, and so do we.
  const mayBeEmpty = lastFailed?.rerunOf || invocation.args.includes('--pass-with-no-tests');
  if (prepared.whole.tests.length > 0 && prepared.suite.tests.length === 0 && !mayBeEmpty) {
    const error = { message: `${NO_TESTS_FOUND}. None of the selected tests failed in the last run.` };
    launcher.show({ type: 'error', error });
    journals.at(0).recordErrors([error]);
  }
  const { maxFailures, failOnFlakyTests = false, rootDir } = configured.config;
  return {
    layout,
    job,
    maxFailures,
    projectMaxFailures: settingByProject(request.suite, 'maxFailures'),
    failOnFlakyTests,
    retryCutoff: request.retryCutoff ? { count: request.retryCutoff, rootDir } : undefined,
    quarantine,
  };
}

async function isHistoryTooNew({ planning, mode }: RunRequest, { estimates, suite }: PreparedSuite): Promise<boolean> {
  if (estimates.basis === 'history' || (mode.work.from === 'plan' && mode.work.saved)) return false;
  return estimate(suite.tests, (await planning.history).tests).basis === 'history';
}

function describeInheritance(
  { doubt }: Inheritance,
  { settings, leftOut }: PreparedSuite,
  { queue, shards }: Layout,
): string {
  const running = (queue?.tests ?? shards.flatMap(({ tests }) => tests)).length;
  const skipped = leftOut['passed-earlier']?.length ?? 0;
  if (doubt && skipped === 0) return `The whole ${settings.job ? 'shard' : 'suite'} runs, because ${doubt}.`;
  if (running === 0) return 'No test runs again, because all passed in the earlier attempt.';
  return `Running ${formatCount(running)} of ${plural(running + skipped, 'test')} again. The rest passed in the earlier attempt.`;
}

/** What a run needs to recognise a quarantined failure as it happens. */
function quarantineOf(rules: Quarantine, { whole, settings }: PreparedSuite): RunPlan['quarantine'] {
  const { main } = rolesOf(whole);
  const { rootDir } = settings.configured.config;
  const entries = maskedEntries(rules.entries);
  const named = main.filter((test) => entriesNaming(entries, test, rootDir).length > 0);
  return { rules, rootDir, cap: capFor(rules, main.length), named: new Set(idsOf(named)) };
}

/** What the user's reporters are told of the run. Playwright counts no more workers than it has groups of tests for. */
function reportedRun(
  { settings, apiProjects = [] }: LoadedSuite,
  { tasks, queue, size }: Layout,
  isHosted: boolean,
  muting: RunPlan['quarantine'],
): ReportedRun {
  const tests = [...tasks.flatMap((task) => task.tests), ...(queue?.tests ?? [])];
  const workers = isHosted ? Math.min(size, new Set(tests.map(({ unit }) => unit)).size) : undefined;
  const quarantine = muting && { rules: muting.rules, testIds: [...muting.named] };
  return { testIds: unique(idsOf(tests)), apiProjects, shard: settings.job, workers, quarantine };
}
