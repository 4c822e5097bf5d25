// The work that a merge hands to its threads.

import { type Settled, settle } from '@shardwright/core/errors';
import type { RenderResult, RenderTask } from '@shardwright/report/render';
import type { ReadResult, ReadTask } from '@shardwright/results/read/read-source';

export interface Tasks {
  readSource: [ReadTask, ReadResult];
  render: [RenderTask, RenderResult];
}

export type Call = { [Name in keyof Tasks]: { name: Name; task: Tasks[Name][0] } }[keyof Tasks];

export default function perform({ name, task }: Call): Promise<Settled<unknown>> {
  return settle<unknown>(async () => {
    if (name === 'readSource') return (await import('@shardwright/results/read/read-source')).readSource(task);
    return (await import('@shardwright/report/render')).render(task);
  });
}
