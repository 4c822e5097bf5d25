// Errors that a user can act on. Anything else that is thrown is a bug.

/** `usage`: the input is wrong and nothing ran. `incomplete`: results could not be kept or read. */
export type ErrorCode = 'usage' | 'incomplete';

export class ShardwrightError extends Error {
  override readonly name: string = 'ShardwrightError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function usageError(message: string, cause?: unknown): ShardwrightError {
  return new ShardwrightError('usage', message, { cause });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : undefined;
}

const WRITE_ADVICE: Record<string, string> = {
  ENOSPC: 'the disk is full. Free some space',
  EDQUOT: 'the disk quota is used up. Free some space',
  EFBIG: 'the file is larger than this system allows. Raise the limit',
  EROFS: 'the file system is read-only. Mount it writable',
  EACCES: 'permission is denied. Make the folder writable',
  EPERM: 'permission is denied. Make the folder writable',
  ENOTDIR: 'a file stands where a folder is needed. Move it',
  EEXIST: 'a file stands where a folder is needed. Move it',
  EISDIR: 'a folder stands where a file is needed. Move it',
};

export function writeError(code: ErrorCode, path: string, cause: unknown): ShardwrightError {
  if (cause instanceof ShardwrightError) return cause;
  const systemCode = codeOf(cause) ?? '';
  const advice = WRITE_ADVICE[systemCode];
  const detail = advice ? `${advice}, or choose another place. (${systemCode})` : messageOf(cause);
  return new ShardwrightError(code, `Cannot write ${path}: ${detail}`, { cause });
}

/** Structured cloning drops an error's class, so errors cross threads as plain data. */
export type Settled<T> = { value: T } | { error: { code?: ErrorCode; message: string; stack?: string } };

export async function settle<T>(work: () => Promise<T>): Promise<Settled<T>> {
  try {
    return { value: await work() };
  } catch (error) {
    const code = error instanceof ShardwrightError ? error.code : undefined;
    return { error: { code, message: messageOf(error), stack: (error as Error | null)?.stack } };
  }
}

export function unsettle<T>(settled: Settled<T>): T {
  if ('value' in settled) return settled.value;
  const { code, message, stack } = settled.error;
  throw Object.assign(code ? new ShardwrightError(code, message) : new Error(message), { stack });
}
