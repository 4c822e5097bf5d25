// The small parts that our pages share.

import { type Content, canShow, html, type Markup } from './markup.ts';

export interface Figure {
  name: string;
  value: string;
  /** Stands in small type after the value. */
  detail?: string;
}

export function figures(shown: readonly Figure[]): Markup {
  const tiles = shown.map(
    ({ name, value, detail }) => html`<div><dt>${name}</dt><dd>${value} <small>${detail}</small></dd></div>`,
  );
  return html`<dl class="figures">${tiles}</dl>`;
}

/** Draws a command with a button that copies it. Returns false if the command cannot be shown exactly as it is. */
export function command(text: string): Markup | false {
  return (
    canShow(text) &&
    html`<div class="command"><code>${text}</code><button type="button" class="needs-script">Copy</button></div>`
  );
}

export const folded = (summary: string, body: Content): Markup =>
  html`<details><summary>${summary}</summary>${body}</details>`;

export const legend = (entries: readonly [mark: Content, meaning: string][], className = ''): Markup =>
  html`<ul class="legend ${className}">${entries.map(([mark, meaning]) => html`<li>${mark} ${meaning}</li>`)}</ul>`;
