// Playwright prints some mistakes of usage, such as an unknown project, with a stack of its own code.

export function withoutPlaywrightFrames(text: string): string {
  return text.replace(/^ +at .*[\\/]playwright(-core)?[\\/]lib[\\/].*\n/gm, '');
}
