import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';
import { inlineText } from './inline-text.mjs';

/** Vitest starts with the largest files, and these are small but slow. */
const SLOW = /older-versions|example|features|install/;

class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (SLOW.test(basename(moduleId)) ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

const BUNDLE_URL = new URL('../dist/cli.mjs', import.meta.url).href;

/** The product finds its scripts and the HTML viewer beside its bundle. Source that a test calls in-process must look there too. */
const besideBundle = {
  name: 'beside-bundle',
  transform: (code: string, id: string) =>
    /packages\/(app|cli|coordinator|playwright|report)\/src\//.test(id)
      ? code.replaceAll('import.meta.url', JSON.stringify(BUNDLE_URL))
      : undefined,
};

const INCLUDES = {
  soak: 'packages/e2e/soak/*.soak.ts',
  pipelines: 'packages/e2e/pipelines/*.pipeline.ts',
  'timed-pipeline': 'packages/e2e/pipelines/*.benchmark.ts',
};

/** What the tests do about their recorded blobs, by mode. See packages/e2e/support/recording.ts. */
const RECORDINGS = { full: 'play', record: 'save' };

export default defineConfig(({ mode }) => ({
  root: fileURLToPath(new URL('..', import.meta.url)),
  plugins: [inlineText, besideBundle],
  test: {
    include: [INCLUDES[mode] ?? 'packages/*/test/**/*.test.ts'],
    tags: [{ name: 'long', description: 'Slow variations, which `npm test` leaves to `npm run test:full`.' }],
    provide: { recordings: RECORDINGS[mode] ?? 'read' },
    // The ordinary test files share their workers, which spares each of them loading the product again. The files of
    // `INCLUDES` do not, because the pipelines' helpers make a folder when they are loaded, and remove it after the file.
    isolate: mode in INCLUDES,
    globalSetup: ['packages/e2e/support/sandbox.ts'],
    // Most tests start several Playwright processes. These limits only catch a hang.
    testTimeout: 180_000,
    hookTimeout: 300_000,
    sequence: { sequencer: SlowFirst },
    maxWorkers: '100%',
    maxConcurrency: 2,
  },
}));
