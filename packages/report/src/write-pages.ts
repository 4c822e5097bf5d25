// Writes our own pages of a judged run: the triage and the profile beside an HTML report, and a triage that stands alone.

import { join } from 'node:path';
import type { History } from '@shardwright/core/history/history';
import type { MergedRun } from '@shardwright/core/records/results';
import { recordingInfosOf, TestLoader } from '@shardwright/results/full-test';
import type { Judged, SpooledRecording } from '@shardwright/results/recording';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { displayPath } from '@shardwright/system/paths';
import type { Reporters } from './choose-reporters.ts';
import { artifactsUrlIn } from './github/run.ts';
import { PAGE_FILES } from './pages/site.ts';
import { profilePage } from './profile-page/page.ts';
import { profileView } from './profile-page/view.ts';
import { type HtmlOptions, reportUrlOf } from './reporter-options.ts';
import type { Advice } from './triage/advice.ts';
import { exhibitsOf } from './triage-page/exhibits.ts';
import { besideReport, type FullReport, type Links, standingAlone } from './triage-page/links.ts';
import { triagePage } from './triage-page/page.ts';
import { triageView } from './triage-page/view.ts';

/** An HTML report that has been written. */
export type Site = HtmlOptions & { hasTraceViewer: boolean };

function writeTriage(path: string, run: MergedRun<SpooledRecording>, advice: Advice, links: Links): void {
  const loader = new TestLoader(recordingInfosOf(run));
  try {
    const view = triageView(run, advice, { links, exhibitsOf: (test) => exhibitsOf(test, loader.load(test)) });
    writeTextAtomically(path, triagePage(view));
  } finally {
    loader.close();
  }
}

/**
 * Writes the triage and profile pages into an HTML report's folder. A green run gets a triage page too, so that the
 * page of an earlier run does not stay.
 */
export function writePagesBeside(
  { folder, attachmentsBaseURL, hasTraceViewer }: Site,
  { run, pipeline }: Judged,
  advice: Advice,
  history: History | undefined,
): { triage: string; profile: string } {
  const triage = join(folder, PAGE_FILES.Triage);
  const profile = join(folder, PAGE_FILES.Profile);
  writeTriage(triage, run, advice, besideReport(attachmentsBaseURL, hasTraceViewer));
  writeTextAtomically(profile, profilePage(profileView(run, pipeline, history)));
  return { triage, profile };
}

function fullReportOf({ html: [html], comment }: Reporters): FullReport {
  const published = comment?.reportUrl ?? reportUrlOf({});
  if (published) return { kind: 'published', url: published };
  if (!html) return { kind: 'none' };
  const artifacts = artifactsUrlIn(process.env);
  return artifacts ? { kind: 'artifact', url: artifacts } : { kind: 'folder', path: displayPath(html.folder) };
}

export function writeTriageAlone(
  path: string,
  run: MergedRun<SpooledRecording>,
  advice: Advice,
  { reporters, storeDir }: { reporters: Reporters; storeDir: string },
): void {
  writeTriage(path, run, advice, standingAlone(storeDir, fullReportOf(reporters)));
}
