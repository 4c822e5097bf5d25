// Loads the suite, or only the config, for a command that runs no test.

import type { PreparedSuite } from '@shardwright/coordinator/planning/prepare-suite';
import type { LoadRequest, Observer } from '@shardwright/coordinator/request';
import type { ProgressEvent } from '@shardwright/core/run/progress';
import type { Configured, Declared } from '@shardwright/playwright/protocol';
import { chooseReporters } from '@shardwright/report/choose-reporters';
import type { Controls } from '../controls.ts';
import type { Project } from '../project.ts';
import { loadRequest } from './request.ts';

/** `withSetup` starts the web servers and the global setup first. The reporters may choose tests, and hear nothing. */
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

/** Only Playwright can load its config. `onOutput` gets what it prints meanwhile. */
export async function loadPlaywrightConfig(
  project: Project,
  rest: string[],
  controls: Controls,
  onOutput: (text: string) => void,
): Promise<{ declared: Declared; configured?: Configured }> {
  const { suite, job } = loadRequest(project, { args: { filters: [], flags: [], rest } });
  const { inspectConfig } = await import('@shardwright/coordinator/discover');
  const onEvent = (event: ProgressEvent): void => void (event.type === 'output' && onOutput(event.text));
  return controls.supervise((signals) => inspectConfig(suite, job, { onEvent }, signals));
}
