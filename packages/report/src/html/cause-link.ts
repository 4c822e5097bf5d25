// What the bar above Playwright's viewer knows of one cause. The merge writes it, and the bar's script reads it.

export interface CauseLink {
  url: string;
  text: string;
  testIds: string[];
}
