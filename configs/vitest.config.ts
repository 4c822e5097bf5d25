import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  root: fileURLToPath(new URL('..', import.meta.url)),
  test: {
    include: [mode === 'soak' ? 'packages/e2e/soak/*.soak.ts' : 'packages/*/test/**/*.test.ts'],
    globalSetup: ['packages/e2e/support/sandbox.ts'],
    // Most tests start several Playwright processes. These limits only catch a hang.
    testTimeout: 180_000,
    hookTimeout: 300_000,
    maxWorkers: '100%',
    maxConcurrency: 2,
  },
}));
