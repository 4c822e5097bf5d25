import { defineConfig } from 'shardwright';

export default defineConfig({
  secrets: ['EXAMPLE_PASSWORD'],
  api: {
    testDir: '../../packages/example/api',
    baseURL: `http://127.0.0.1:${process.env.EXAMPLE_PORT ?? 4280}/api`,
    concurrency: 20,
  },
});
