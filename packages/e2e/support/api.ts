// A project of API tests with no Playwright config.

import { Project, spec } from './project.ts';

export const apiSpec = (body) => spec(body, 'shardwright/api');

export function apiProject(body, api = {}, files = {}) {
  return new Project({
    'shardwright.config.ts': `export default ${JSON.stringify({ api: Array.isArray(api) ? api : { testDir: 'api', ...api } })};`,
    'api/a.api.ts': apiSpec(body),
    ...files,
  });
}
