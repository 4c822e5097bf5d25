import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Project, spec } from '../support/project.ts';

const SIZE = 2 ** 32 + 1000;

test('an attachment of more than 4 GB is sealed and merged whole', { timeout: 900_000 }, async () => {
  const project = new Project({
    'a.spec.ts': spec(`test('large', async ({}, info) => {
      const path = info.outputPath('video.webm');
      fs.writeFileSync(path, '');
      fs.truncateSync(path, ${SIZE});
      info.attachments.push({ name: 'video', contentType: 'video/webm', path });
    });`),
  });
  await project.run('test --reporter html');
  const [{ path }] = project.html().tests[0].results[0].attachments;
  expect(statSync(project.path('playwright-report', path)).size).toBe(SIZE);
  project.remove();
});
