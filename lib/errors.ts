import type { Advice } from '../types/advice';
import type { Problem } from '../types/resolve';
import type { Position } from '../types/tree';

export type ErrorCode = 'PARSE' | 'DECRYPT' | 'INVALID' | 'LIMIT' | 'LOCKED' | 'UNAVAILABLE' | 'USAGE' | (string & {});

export interface ErrorDetails {
  file?: string;
  line?: number;
  column?: number;
  key?: string;
  problems?: Problem[];
  advice?: Advice;
  /** Never an error that may quote a file or a secret. */
  cause?: unknown;
}

export class ConfigError extends Error {
  /** The kind of failure, or the system's own code, such as `ENOENT`. */
  readonly code: ErrorCode;
  /** The file that it is about. */
  declare readonly file?: string;
  /** The line in `file`, from 1. */
  declare readonly line?: number;
  /** The column in that line, from 1. */
  declare readonly column?: number;
  /** The key that it is about. */
  declare readonly key?: string;
  /** Each problem that a schema found, with its key and place. */
  declare readonly problems?: Problem[];
  /** The cure that the message gives, as data, for a program that words it in its own terms. */
  declare readonly advice?: Advice;

  constructor(code: ErrorCode, message: string, { cause, ...details }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    for (const [name, value] of Object.entries(details))
      if (value !== undefined) Object.assign(this, { [name]: value });
  }

  static {
    this.prototype.name = 'ConfigError';
    // The build shortens the names of classes.
    Object.defineProperty(this, 'name', { value: 'ConfigError' });
  }
}

export function usageError(message: string, details?: ErrorDetails): ConfigError {
  return new ConfigError('USAGE', message, details);
}

/** For formats, which know the position but not the file. `reason` quotes none of the text. */
export function syntaxError(reason: string, { line, column }: Position, advice?: Advice): ConfigError {
  return new ConfigError('PARSE', `line ${line}, column ${column}: ${reason}`, { line, column, advice });
}

/** The `code` of a system error. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** A system error as a ConfigError with the system's code. `action` completes "Cannot …". */
export function systemError(error: unknown, action: string, file: string): Error {
  const code = codeOf(error);
  if (error instanceof ConfigError || code === undefined) return error as Error;
  // Windows says EPERM where the others say EACCES.
  const isDenied = code === 'EPERM' && process.platform === 'win32';
  const reason = isDenied ? 'EACCES: permission denied' : (error as Error).message.split(',')[0];
  return new ConfigError(isDenied ? 'EACCES' : code, `Cannot ${action} ${file}: ${reason}`, { file, cause: error });
}

/** A process warning, for what fails nothing. */
export function emitWarning(message: string, code?: string): void {
  process.emitWarning(message, { type: 'ConfigWarning', code });
}

/** Runs code that knows only text, and names the file in the ConfigErrors it throws. */
export function withFile<Result>(file: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof ConfigError) || error.file !== undefined) throw error;
    const lead = error.code === 'PARSE' ? `Error parsing your configuration file: [${file}]` : file;
    throw new ConfigError(error.code, `${lead}: ${error.message}`, { ...error, file, cause: error.cause });
  }
}
