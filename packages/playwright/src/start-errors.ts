// Playwright prints some mistakes of usage, such as an unknown project, with a stack of its own code and Node's.

export function withoutInternalFrames(text: string): string {
  return text.replace(/^ +at .*(?:[\\/]playwright(?:-core)?[\\/]lib[\\/]|\bnode:internal\/).*\n/gm, '');
}
