// Runs the command in a pseudo-terminal. What is written to the child's input is typed there.

const PYTHON = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';

export function inTerminal(project, args, env = {}) {
  const command = [
    'sh',
    '-c',
    'stty rows 30 cols 120; exec "$@"',
    'sh',
    process.execPath,
    project.cli,
    ...args.split(' '),
  ];
  return project.spawn('python3', ['-c', PYTHON, ...command], { env: { TERM: 'xterm', ...env }, stdin: 'pipe' });
}
