import type { Shell, Variable } from '../../types/tools';
import { ConfigError, usageError } from '../errors';
import { quote } from '../formats/dotenv/full';

type Assignment = Pick<Variable, 'name' | 'value'> & Partial<Variable>;

/** Refuses what no environment can hold, and names that a shell would read as something else. */
export function checkVariable({ name, value, key = name }: Assignment): void {
  const refuse = (reason: string): never => {
    throw new ConfigError('INVALID', `Cannot export ${key}: ${reason}`, { key });
  };
  if (!/^[A-Za-z_]\w*$/.test(name) || name === '__proto__')
    refuse(`${JSON.stringify(name)} is not the name of a variable. Map it to one`);
  if (/[\0\p{Cs}]/u.test(value)) refuse('a variable cannot hold a NUL character or half of a surrogate pair');
}

/** `eval (…)` in fish joins lines with spaces, so a line break is written as an escape. */
function fishText(value: string): string {
  return `'${value.replace(/['\\]/g, '\\$&').replaceAll('\n', `'\\n'`)}'`;
}

/**
 * PowerShell takes four typographic quotes for `'`, and decodes a program's output in the console's code page, where
 * bytes of other characters can become those quotes. So only printable ASCII is written as itself.
 */
function powerShellText(value: string): string {
  const pieces = value.split(/([^ -~])/).flatMap((piece, index) => {
    if (index % 2 === 1) return `[char]0x${piece.charCodeAt(0).toString(16)}`;
    return piece === '' && value !== '' ? [] : `'${piece.replaceAll("'", "''")}'`;
  });
  return /[^ -~]/.test(value) ? `-join @(${pieces.join(', ')})` : pieces.join('');
}

const LINES = new Map<string, (name: string, value: string) => string>([
  ['bash', (name, value) => `export ${name}='${value.replaceAll("'", `'\\''`)}'`],
  ['fish', (name, value) => `set -gx ${name} ${fishText(value)};`],
  ['powershell', (name, value) => `$env:${name} = ${powerShellText(value)}`],
  ['dotenv', (name, value) => `${name}=${quote(value, '\n')}`],
]);

/** Text that sets the variables when `shell` reads it. Nothing in a value is expanded or run. */
export function shellText(variables: readonly Assignment[], shell: Shell = 'bash'): string {
  variables.forEach(checkVariable);
  if (shell === 'json')
    return `${JSON.stringify(Object.fromEntries(variables.map(({ name, value }) => [name, value])), null, 2)}\n`;
  const line = LINES.get(shell);
  if (!line) throw usageError(`Unknown shell "${shell}". Use one of: ${[...LINES.keys(), 'json'].join(', ')}`);
  return variables.map(({ name, value }) => `${line(name, value)}\n`).join('');
}

/** Variables that make a shell, a loader or a common tool run other code, or trust other files. */
const NAMES = [
  // Shells. Bash evaluates what is assigned to its integer variables, so those can run commands too.
  'PATH PATHEXT CDPATH FPATH MANPATH HOME SHELL COMSPEC PSMODULEPATH ZDOTDIR ENV IFS SHELLOPTS BASHOPTS GLOBIGNORE',
  'PS0 PS1 PS2 PS3 PS4 PROMPT PROMPT2 PROMPT3 PROMPT4 RPROMPT RPS1 RPS2 SPROMPT PROMPT_COMMAND MAILPATH INPUTRC',
  'RANDOM SRANDOM SECONDS LINENO OPTIND HISTCMD HISTFILE MAILCHECK BASHPID PPID UID EUID SHLVL PWD OLDPWD _',
  'NULLCMD READNULLCMD FCEDIT TMPDIR XDG_CONFIG_HOME XDG_CONFIG_DIRS XDG_DATA_HOME XDG_DATA_DIRS',
  // Loaders and runtimes.
  'GCONV_PATH GLIBC_TUNABLES LOCPATH NLSPATH HOSTALIASES OPENSSL_CONF OPENSSL_ENGINES OPENSSL_MODULES',
  'NODE_OPTIONS NODE_PATH NODE_EXTRA_CA_CERTS NODE_TLS_REJECT_UNAUTHORIZED NODE_REPL_EXTERNAL_MODULE BUN_OPTIONS',
  'PYTHONPATH PYTHONHOME PYTHONSTARTUP PYTHONWARNINGS PYTHONBREAKPOINT PYTHONUSERBASE PYTHONINSPECT',
  'PERL5OPT PERL5LIB PERL5DB PERLLIB RUBYOPT RUBYLIB GEM_HOME GEM_PATH PHPRC PHP_INI_SCAN_DIR LUA_INIT LUA_PATH',
  'CLASSPATH JAVA_TOOL_OPTIONS _JAVA_OPTIONS JDK_JAVA_OPTIONS DOTNET_STARTUP_HOOKS GOFLAGS RUSTC_WRAPPER MAKEFLAGS',
  'SSL_CERT_FILE SSL_CERT_DIR',
  // Tools that run what a variable names.
  'EDITOR VISUAL PAGER MANPAGER BROWSER LESSOPEN LESSCLOSE VIMINIT EXINIT SSH_ASKPASS SUDO_ASKPASS SUDO_EDITOR',
  'GIT_SSH GIT_SSH_COMMAND GIT_ASKPASS GIT_EDITOR GIT_SEQUENCE_EDITOR GIT_PAGER GIT_EXTERNAL_DIFF GIT_EXEC_PATH',
  'GIT_PROXY_COMMAND GIT_TEMPLATE_DIR GIT_DIR',
];
const PREFIXES = ['LD_', 'DYLD_', 'BASH_', 'FISH_', 'DIRENV_', 'GIT_CONFIG', 'NPM_CONFIG_', 'SOPS_', 'CONFSTACK_'];

const names = new Set(NAMES.flatMap((line) => line.split(' ')));

/** Case does not count: Windows ignores it, and zsh ties `path` to `PATH`. */
export function isReserved(name: string): boolean {
  const upper = name.toUpperCase();
  return names.has(upper) || PREFIXES.some((prefix) => upper.startsWith(prefix));
}
