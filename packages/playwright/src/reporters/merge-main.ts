// Runs reporters on a merged run, which it reads from a file of events. It is the main script of a Playwright process that
// reads the config and no test, so that the reporters get their options and the projects from the real config.

import { once } from 'node:events';
import type { FullConfig } from '@playwright/test/reporter';
import { EventFile } from '@shardwright/blob/event-file';
import type { JsonRunEnd } from '@shardwright/blob/events';
import { maskOwnOutput } from '@shardwright/system/secrets';
import { startPlaywright } from '../bundled.ts';
import { type FromMergeProcess, type MergeSettings, SETTINGS_VARIABLE } from '../protocol.ts';
import { loadedUserConfig } from '../runner/user-config.ts';
import { type Internals, internalsOf } from './internals.ts';
import { describeAll, type LoadedReporter, loadReporter } from './load.ts';
import { acceptOwnReporters } from './own-names.ts';
import { type Call, ReporterSet } from './reporter-set.ts';
import { Results } from './results.ts';
import { addProject, maskedConfig } from './tree.ts';

async function report(
  settings: MergeSettings,
  reporters: ReporterSet,
  config: FullConfig,
  internals: Internals,
): Promise<void> {
  const events = new EventFile(settings.eventsFile).read();
  const root = new internals.Suite('', 'root');
  const { configFile } = config;
  if (!configFile) config.projects = [];
  for (let next = events.next(); !next.done && next.value.method !== 'onBegin'; next = events.next()) {
    const { method, params } = next.value;
    if (method === 'onConfigure') {
      // A project without metadata of its own shares the config's metadata object, and reporters compare the two. So
      // the object is changed in place.
      const metadata = Object.assign(config.metadata, params.config.metadata);
      Object.assign(config, params.config, { metadata }, configFile && { configFile });
    } else if (method === 'onProject') addProject(root, config, params.project, internals);
  }
  reporters.begin(maskedConfig(config), root);

  const results = new Results(config, root);
  const source = { dir: settings.attachmentsDir, firstParallelIndex: 0 };
  let end: JsonRunEnd = { status: 'failed', startTime: Date.now(), duration: 0 };
  function* calls(): Generator<Call> {
    for (const event of events) {
      if (event.method === 'onEnd') end = event.params.result;
      else yield* results.apply(event, source);
    }
  }
  reporters.deliver(calls());
  // A reporter may edit a result after an `await`.
  await new Promise(setImmediate);
  const ending = once(process, 'message');
  await send({ edits: [...results.edits.take()].map(({ edit }) => edit) });
  const [status] = await ending;
  await send({ outcome: await reporters.end({ ...end, status, startTime: new Date(end.startTime) }) });
}

const send = (message: FromMergeProcess): Promise<unknown> => new Promise((resolve) => toParent(message, resolve));
/** The user's code must not take the channel to the merge for one of its own. */
const toParent = process.send?.bind(process) as (message: unknown, done: (error: unknown) => void) => void;

async function loadReporterClass(settings: MergeSettings): Promise<unknown> {
  const { configFile, configDir, libDir, flags, limits } = settings;
  const user = await loadedUserConfig(configFile);
  const internals = internalsOf(libDir);
  const loaded: LoadedReporter[] = [];
  for (const chosen of settings.reporters)
    loaded.push((await loadReporter(chosen, user, configDir, internals, 'merge')) as LoadedReporter);
  const reporters = new ReporterSet(loaded, limits, (message) => process.stderr.write(`${message}\n`));
  return class {
    config!: FullConfig;
    onBegin(config: FullConfig): void {
      this.config = Object.assign(config, { reporter: describeAll(user, configDir, flags) });
    }
    onEnd(): Promise<void> {
      return report(settings, reporters, this.config, internals);
    }
  };
}

const given: MergeSettings = JSON.parse(process.env[SETTINGS_VARIABLE] ?? '');
delete process.env[SETTINGS_VARIABLE];
acceptOwnReporters();
maskOwnOutput();
process.send = undefined;
process.on('disconnect', () => process.exit(130));
Object.assign(globalThis, { [Symbol.for('shardwright.process')]: { reporter: () => loadReporterClass(given) } });
startPlaywright();
