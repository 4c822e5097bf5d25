// The run of GitHub Actions in which a report is written.

import type { Environment } from '@shardwright/system/environment';

export const runIdIn = ({ GITHUB_RUN_ID: id = '' }: Environment): string | undefined =>
  /^\d+$/.test(id) ? id : undefined;

/** The list of the run's artifacts. Outside GitHub Actions there is none. */
export function artifactsUrlIn(env: Environment): string | undefined {
  const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository } = env;
  const id = runIdIn(env);
  return id && repository && `${server || 'https://github.com'}/${repository}/actions/runs/${id}#artifacts`;
}
