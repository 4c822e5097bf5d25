// Loads the suite, or only the config, for a command that runs no test.

import type { PreparedSuite } from '@shardwright/coordinator/planning/prepare-suite';
import type { LoadRequest, Observer } from '@shardwright/coordinator/request';
import { ShardwrightError } from '@shardwright/core/errors';
import type { ProgressEvent } from '@shardwright/core/run/progress';
import type { Configured, Declared } from '@shardwright/playwright/protocol';
import { chooseReporters } from '@shardwright/report/choose-reporters';
import type { Controls } from '../controls.ts';
import type { Project } from '../project.ts';
import { loadRequest } from './request.ts';

/**
 * `withSetup` starts the web servers and the global setup first. Reporters may still choose tests, but get no events of
 * a run.
 */
export async function loadSuite(request: LoadRequest, controls: Controls, withSetup = false): Promise<PreparedSuite> {
  const { discover } = await import('@shardwright/coordinator/discover');
  const { config, reporterFlags: flags, reporterLimits: limits } = request.suite.invocation;
  const onDeclared: Observer['onDeclared'] = ({ reporters: configured }) => {
    const { delegated, waiting } = chooseReporters({ config, flags, limits, configured, command: 'job' });
    return {
      reporters: [...waiting, ...delegated].map((reporter) => ({ ...reporter, onlyPreprocess: true })),
      blobCopies: [],
    };
  };
  return controls.supervise((signals, onEvent) => discover(request, { onEvent, onDeclared }, signals, withSetup));
}

interface LoadedConfig {
  declared: Declared;
  configured?: Configured;
}

/** Only Playwright can load its config. `printed` gets what it prints meanwhile. */
async function loadConfig(
  project: Project,
  rest: string[],
  controls: Controls,
  printed: string[],
): Promise<LoadedConfig> {
  const { suite, job } = loadRequest(project, { args: { filters: [], flags: [], rest } });
  const { inspectConfig } = await import('@shardwright/coordinator/discover');
  const onEvent = (event: ProgressEvent): void => void (event.type === 'output' && printed.push(event.text));
  return controls.supervise((signals) => inspectConfig(suite, job, { onEvent }, signals));
}

/** If the config does not load, this shows what Playwright has said of it, and throws. */
export function requirePlaywrightConfig(project: Project, rest: string[], controls: Controls): Promise<LoadedConfig> {
  const printed: string[] = [];
  return loadConfig(project, rest, controls, printed).catch((error) => {
    if (printed.length > 0) controls.warn(printed.join('').trimEnd());
    throw error;
  });
}

/** If the config does not load, `fault` says why in one line. */
export function tryPlaywrightConfig(
  project: Project,
  rest: string[],
  controls: Controls,
): Promise<Partial<LoadedConfig> & { fault?: string }> {
  const printed: string[] = [];
  return loadConfig(project, rest, controls, printed).catch((error) => {
    if (!(error instanceof ShardwrightError) || controls.stopCode()) throw error;
    return { fault: /^\w*Error\b.*/m.exec(printed.join(''))?.[0] ?? error.message };
  });
}
