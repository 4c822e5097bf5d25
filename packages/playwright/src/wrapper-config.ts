// A small config that imports the user's and adapts it. It must stand beside the user's, because
// Playwright resolves every relative path against the folder of the config that it is given.

import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { writeError } from '@shardwright/core/errors';
import { markTemporary, removeTemporary } from '@shardwright/system/temporary';
import { ADAPT_GLOBAL } from './adapt-config.ts';

export class WrapperConfig {
  readonly path: string;
  readonly #configFile: string;
  #written = false;

  constructor(configFile: string) {
    this.#configFile = configFile;
    // With the same extension, Playwright compiles it to the same module format as the user's.
    this.path = join(dirname(configFile), `.shardwright-${randomBytes(4).toString('hex')}${extname(configFile)}`);
  }

  /** Writes the file on first use, and answers with its path. */
  use(): string {
    const source = [
      '// Written by Shardwright for the length of one run. Safe to delete.',
      `import * as config from ${JSON.stringify(`./${basename(this.#configFile)}`)};`,
      `export default globalThis[Symbol.for('${ADAPT_GLOBAL}')](config);\n`,
    ];
    try {
      if (!this.#written) writeFileSync(markTemporary(this.path), source.join('\n'));
    } catch (cause) {
      throw writeError('usage', this.path, cause);
    }
    this.#written = true;
    return this.path;
  }

  remove(): void {
    if (this.#written) removeTemporary(this.path);
  }
}
