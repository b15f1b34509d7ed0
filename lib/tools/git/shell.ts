// The lines that git runs. Each finds the command through one setting of the clone, and does no harm without it.
// Clones keep these lines across upgrades, so the actions' arguments and exit codes never change.

export const COMMAND_SETTING = 'confstack.command';
/** What a shell gives for a program that it cannot find. */
export const NOT_FOUND = 127;

const quoted = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

export interface CommandPlaces {
  node: string;
  /** The script that is the command. */
  program: string | undefined;
  /** From the top of the work tree, so that it still holds after a move. */
  binFolder: string;
}

/** Runs the command that did the install, else the project's, else one on PATH. A graphical client may lack Node there. */
export function commandLine({ node, program, binFolder }: CommandPlaces): string {
  const found = `PATH=${quoted(binFolder)}:"$PATH"; exec confstack "$@"`;
  if (program === undefined) return found;
  return `if [ -f ${quoted(program)} ]; then exec "$(command -v node || printf %s ${quoted(node)})" ${quoted(program)} "$@"; fi; ${found}`;
}

export const RUN_COMMAND = `sh -c "$(git config ${COMMAND_SETTING} || echo exit ${NOT_FOUND})" confstack`;

const TEXT_MERGE = 'git merge-file --marker-size=%L -L ours -L base -L theirs %A %O %B';

/**
 * The command ends with 0 after a merge, 3 after one with conflicts, and 4 for plain files, which git merges as text.
 * After anything else, a crash too, git marks the conflict as usual, and it stays one even if no lines clash.
 */
const mergeLine = (action: string): string =>
  `${RUN_COMMAND} git ${action} -- %O %A %B %P; case $? in 0) ;; 3) exit 1;; 4) ${TEXT_MERGE} || exit 1;; *) ${TEXT_MERGE}; exit 1;; esac`;

export const DRIVER_SETTINGS = {
  'merge.confstack.name': 'merges encrypted files by key',
  'merge.confstack.driver': mergeLine('merge-driver'),
  'merge.confstack.recursive': 'confstack-ancestors',
  'merge.confstack-ancestors.driver': mergeLine('merge-ancestors'),
  'diff.confstack.textconv': `outline() { ${RUN_COMMAND} git diff-driver -- "$1" || cat -- "$1"; }; outline`,
  // What it prints depends on the keys at hand, and does not belong in the repository.
  'diff.confstack.cachetextconv': 'false',
};

export const HOOK_LINE = `${RUN_COMMAND} git pre-commit || [ $? = ${NOT_FOUND} ] || exit 1`;
