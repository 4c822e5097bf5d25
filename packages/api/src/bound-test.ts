// A declared test, bound to one project and its settings.

import type { SuiteTest } from '@shardwright/core/suite/suite';
import type { DeclaredTest, Group } from './declarations.ts';
import type { ApiProject } from './protocol.ts';

export interface BoundTest {
  described: SuiteTest;
  declared: DeclaredTest;
  /** The file, then each describe around the test. */
  groups: Group[];
  project: ApiProject;
  tags: string[];
  timeoutMs: number;
  retries: number;
  repeat: number;
  skip?: { reason?: string };
}
