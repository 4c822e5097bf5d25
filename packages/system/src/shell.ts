// Commands that a person will paste into a shell.

function shellWord(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  if (process.platform === 'win32') return `"${word.replaceAll('"', '""')}"`;
  const [, flag = '', value = word] = /^(--[a-z-]+=)(.*)$/s.exec(word) ?? [];
  return `${flag}'${value.replaceAll("'", "'\\''")}'`;
}

/** For example `npx shardwright test 'my cart.spec.ts'`. */
export function npxCommand(program: string, words: readonly string[]): string {
  return ['npx', program, ...words.map(shellWord)].join(' ');
}
