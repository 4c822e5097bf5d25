// Lets a module import a stylesheet or a browser's script as text: `import script from 'inline:./triage.ts'`.
// The build and Vitest both use this plugin, so the tests see the pages that users get.

import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { Rolldown } from 'tsdown';

const PREFIX = 'inline:';
/** The suffix keeps other plugins from taking the module for a stylesheet or for TypeScript. */
const RESOLVED = /^\0inline:(.*)\.js$/;

async function bundle(input) {
  const { output } = await Rolldown.build({
    input,
    platform: 'browser',
    write: false,
    output: { format: 'iife', minify: true },
  });
  return output[0].code;
}

export const inlineText = {
  name: 'inline-text',
  resolveId(id, importer) {
    return id.startsWith(PREFIX) ? `\0${PREFIX}${resolve(dirname(importer), id.slice(PREFIX.length))}.js` : undefined;
  },
  async load(id) {
    const path = RESOLVED.exec(id)?.[1];
    if (!path) return undefined;
    const text = path.endsWith('.css') ? readFileSync(path, 'utf8') : await bundle(path);
    return `export default ${JSON.stringify(text)};`;
  },
};
