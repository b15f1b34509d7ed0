import type { OpenedVersion } from '../version';
import type { Sides } from './sides';

/** The merged content, and what an envelope needs to encrypt it. */
export interface MergedContent {
  /** The plain file, in the encoding and line ends of `holder`. */
  plainFor: (holder: OpenedVersion) => Buffer;
  /** The content under the keys of `holder`. */
  revise: (holder: OpenedVersion) => Promise<OpenedVersion>;
  open: (content: Buffer) => Promise<OpenedVersion>;
  /** The public keys that were named for a whole age file. */
  recipients: readonly string[];
  /** Takes what the user should hear. Each note follows the file's name. */
  notes: string[];
}

/** Merges the keys of versions in one envelope, and encrypts the merged content under the result. */
export type Sealer = (versions: Sides<OpenedVersion>, content: MergedContent) => Buffer | Promise<Buffer>;

export const recipientNotes = (before: readonly string[], after: readonly string[]): string[] => [
  ...after.filter((name) => !before.includes(name)).map((name) => `gains the recipient ${name}`),
  ...before.filter((name) => !after.includes(name)).map((name) => `loses the recipient ${name}`),
];
