// Commands that a person will paste into a shell.

export function shellWord(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  if (process.platform === 'win32') return `"${word.replaceAll('"', '""')}"`;
  const [, flag = '', value = word] = /^(--[a-z-]+=)(.*)$/s.exec(word) ?? [];
  return `${flag}'${value.replaceAll("'", "'\\''")}'`;
}

/**
 * Returns the command that runs an installed package's program. `npx` finds no program under Yarn's Plug'n'Play, and
 * refuses to run where `devEngines` names another package manager.
 */
function packageRunner(): string {
  const agent = process.env.npm_config_user_agent ?? '';
  if (process.versions.pnp || agent.startsWith('yarn/')) return 'yarn';
  if (agent.startsWith('pnpm/') || import.meta.url.includes('/.pnpm/')) return 'pnpm exec';
  return agent.startsWith('bun/') ? 'bunx' : 'npx';
}

/** For example `npx shardwright test 'my cart.spec.ts'`. */
export function packageCommand(program: string, words: readonly string[]): string {
  return [packageRunner(), program, ...words.map(shellWord)].join(' ');
}
