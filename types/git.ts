import type { SourceOptions } from './tools';

export interface HistoryOptions extends Omit<SourceOptions, 'content'> {
  /** Only this key, or those under it. */
  key?: string;
}

export interface KeyChange {
  key: string;
  /** `unknown` where a version could not be opened, and its ciphertext differs. Such a change has no values. */
  change: 'added' | 'changed' | 'removed' | 'unknown';
  before?: unknown;
  after?: unknown;
}

/** A commit that changed a file's values. */
export interface FileRevision {
  commit: string;
  author: string;
  email: string;
  /** The author's date, in ISO 8601. */
  date: string;
  subject: string;
  changes: KeyChange[];
}

/** The three versions of a file that git hands to a merge. */
export interface MergeSides {
  /** Absent or empty where both sides added the file. */
  base?: Buffer;
  ours: Buffer;
  theirs: Buffer;
}

export interface MergeOptions extends Omit<SourceOptions, 'content'> {
  /** The result is to be the common ancestor of a further merge, so no side's value wins a conflict. */
  isAncestor?: boolean;
  /** Everyone who is to open the result, where it is a whole age file whose versions do not say. */
  recipients?: readonly string[];
}

export interface FileMerge {
  /** Encrypted and valid, with or without conflicts. */
  content: Buffer;
  /** The keys that both sides changed. They keep our values. */
  conflicts: string[];
  /** A comment that one side wrote could not be placed. */
  dropsComments: boolean;
  /** How the keys that open the file changed. Each note follows the file's name. */
  notes: string[];
}

export interface GitInstallOptions {
  /** Files to cover besides the encrypted ones that are found, such as one that does not exist yet. */
  files?: readonly string[];
  /** The script of the `confstack` command. Failing that, git looks in `node_modules/.bin` and on `PATH`. */
  program?: string;
  /** Files that hold a secret of the native envelope. Only their paths are noted. */
  secretFiles?: readonly string[];
  /** Private keys that are not in the usual places. */
  identityFiles?: readonly string[];
  /** Everyone who is to open the whole age files among `files`, once their present conflict is merged. */
  recipients?: readonly string[];
  /** Keys, or patterns with `*`, that the pre-commit check does not take for secrets. */
  ignore?: readonly string[];
}

/** The encrypted files that git cannot merge until it is told more. Paths start at the top of the work tree. */
export interface MissingKeys {
  /** Those in the native envelope that no secret named for this clone opens. */
  withoutSecret: string[];
  /** The whole age files that do not say who else can open them. */
  withoutRecipients: string[];
}

interface EncryptedFiles extends MissingKeys {
  /** Every encrypted file that was found or named. */
  files: string[];
}

export interface GitInstallation extends EncryptedFiles {
  changedAttributes: boolean;
  changedSettings: boolean;
  /** The hook's file, if it changed. */
  hook?: string;
  /** What was left as it is, and why. */
  warnings: string[];
}

export interface GitSetUp extends EncryptedFiles {
  /** The drivers are defined, and their command runs. */
  hasDrivers: boolean;
  hasHook: boolean;
  /** The encrypted files to which no attribute gives a driver. */
  withoutDriver: string[];
}

export interface CommitCheck {
  /** One line for each reason to refuse the commit. */
  findings: string[];
  /** The encrypted files among those staged to which no attribute gives a merge driver. */
  withoutDriver: string[];
}
