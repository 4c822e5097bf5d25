// The frame of our pages. Each is one file, with its styles and its script inside it.

import colours from 'inline:../browser/colours.css';
import common from 'inline:../browser/page.css';
import { createHash } from 'node:crypto';
import { type Content, html, Markup } from './markup.ts';

export interface Page {
  title: string;
  /** The styles of this page alone. */
  style: string;
  /** The browser runs no other script. Like the styles, it must hold no text of a user's. */
  script: string;
  /** Where pictures may come from, in the words of a content security policy. By default the page loads none. */
  pictureSources?: string;
  /** What stands above the main part. */
  bar?: Markup;
  body: Content;
}

export function framed({ title, style, script, pictureSources = "'none'", bar, body }: Page): string {
  const policy = [
    "default-src 'none'",
    `img-src ${pictureSources}`,
    "style-src 'unsafe-inline'",
    `script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`,
  ];
  return html`<!doctype html>
    <html lang="en">
    <head>
      <meta charset="utf-8">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
      <title>${title}</title>
      <style>${new Markup(colours + common + style)}</style>
    </head>
    <body>
      ${bar}
      <main>
        ${body}
        <div id="status" role="status" class="spoken"></div>
      </main>
      <script>${new Markup(script)}</script>
    </body>
    </html>
  `.text;
}
