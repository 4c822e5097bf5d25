// The line of a summary or a comment that leads to the triage page. GitHub gives an artifact its address only once it is
// uploaded, which is after the merge. So the merge leads to the list of artifacts, and `link-triage` replaces that line.

import { code, link } from './text.ts';

export function lineBeforeUpload(fileName: string, artifactsUrl: string): string {
  return `The triage page is ${code(fileName)}, among ${link("this run's artifacts", artifactsUrl)}.`;
}

export const lineAfterUpload = (pageUrl: string): string => `**${link('Open the triage page', pageUrl)}**`;
