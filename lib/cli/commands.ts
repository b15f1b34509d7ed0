import { printCompletionScript } from './completion';
import { check, decryptCommand, editCommand, encryptCommand, rotate } from './crypt';
import { diffCommand } from './diff';
import { docs } from './docs';
import { doctor } from './doctor';
import { gitCommand } from './git';
import { init } from './init';
import { exportVariables, run } from './export';
import {
  IDENTITY,
  INPUT_FORMAT,
  KEY_FLAGS,
  SCHEMA,
  STACK_FLAGS,
  STACK_NAME,
  USER,
  type Action,
  type FlagSpec,
} from './flags';
import { get } from './get';
import { withEditRecorded, withHistoryRotated } from './own-history';
import { explainCommand, list, print, types, validate, watch } from './read';
import { historyCommand, undo } from './undo';
import { importFile, move, set, unset } from './write';

export interface CommandSpec {
  /** The name, then the arguments. */
  usage: string;
  summary: string;
  examples: string[];
  flags?: FlagSpec[];
  /** Flags that many commands take, listed after its own. */
  shared?: FlagSpec[];
  action: Action;
  /** The exit code of every failure, for a command that gives 1 another meaning. */
  failureCode?: number;
}

const SHOW: FlagSpec = ['--show', 'show secrets'];
const AS_JSON: FlagSpec = ['--json', 'print JSON'];
const FORCE: FlagSpec = ['--force', 'overwrite what is there'];
const ALLOW_PLAIN: FlagSpec = ['--allow-plain', 'write an encrypted value where it will be readable'];
const AGE: FlagSpec = ['--age <recipient>', 'an age or SSH public key to encrypt for (repeatable)'];
const YES: FlagSpec = ['-y, --yes', 'do not ask before several keys are removed or overwritten'];
const WRITE_FLAGS: FlagSpec[] = [
  YES,
  ['--to <store>', 'write to this store of the stack, such as secrets or production'],
  AGE,
];
const IN_PLACE: FlagSpec = ['-i, --in-place', 'replace the file instead of printing'];
const VARIABLE_FLAGS: FlagSpec[] = [
  ['--key <key>', 'only this key or subtree, under its whole name (repeatable)'],
  ['--prefix <key>', 'only this subtree, without its key in the names (repeatable)'],
  ['--referred', 'from the secrets file, only what a value refers to'],
  ['--map <KEY=NAME>', 'give a key another name (repeatable)'],
  ['--only <schema>', 'only what this JSON Schema names, checked against it'],
  ['--allow <name>', 'permit a name such as PATH or NODE_OPTIONS (repeatable)'],
];

/** In the order of the help, under its headings. */
export const COMMANDS: Record<string, CommandSpec[]> = {
  'Read:': [
    {
      usage: 'get <key>',
      summary: 'print one value',
      examples: ['get db:host -f config.yaml'],
      flags: [['--show', 'show a secret on a terminal'], AS_JSON],
      action: get,
    },
    {
      usage: 'list [prefix]',
      summary: 'print the keys, sorted',
      examples: ['list db --values'],
      flags: [['--values', 'print the values too'], ['--show', 'print the values, secrets included'], AS_JSON],
      action: list,
    },
    {
      usage: 'print [file]',
      summary: 'print the merged configuration',
      examples: ['print --profile production', 'print -f old.ini --format toml --show > new.toml'],
      flags: [['--format <format>', 'yaml (the default), json, json5, toml, ini, dotenv or properties'], SHOW, AS_JSON],
      action: print,
    },
    {
      usage: 'explain <key>',
      summary: 'say where a value comes from',
      examples: ['explain db:port --profile production --env APP_'],
      flags: [SHOW, AS_JSON],
      action: explainCommand,
    },
    {
      usage: 'validate [file]',
      summary: 'list every problem, with its place',
      examples: ['validate --profile production --schema schema.json'],
      flags: [AS_JSON],
      action: validate,
    },
    {
      usage: 'diff [file]',
      summary: 'list the keys whose values differ in another profile, stack or file',
      examples: ['diff --profile production --against staging', 'diff new.yaml --against old.toml'],
      flags: [['--against <other>', 'the profile, stack or file to compare with'], SHOW, AS_JSON],
      action: diffCommand,
      failureCode: 2,
    },
    {
      usage: 'docs [schema]',
      summary: "print the schema's keys as a table, or as a .env.example",
      examples: ['docs --schema schema.json --env APP_ > CONFIG.md', 'docs --format dotenv > .env.example'],
      flags: [['--format <format>', 'markdown (the default) or dotenv'], AS_JSON],
      action: docs,
    },
    {
      usage: 'types [schema]',
      summary: 'print TypeScript declarations for the schema',
      examples: ['types --schema schema.json > config.d.ts'],
      flags: [['--name <name>', 'the name of the type (default: Config)']],
      action: types,
    },
    {
      usage: 'watch [file]',
      summary: 'print one line of JSON for each change',
      examples: ['watch --redis redis://localhost:6379'],
      flags: [SHOW, ['--poll', 'look at files regularly, for mounts that send no events']],
      action: watch,
    },
  ],
  'Change:': [
    {
      usage: 'set <key> [value]',
      summary: 'set a value; - reads it from standard input, and none asks for it',
      examples: ['set db:port 5433 -f config.yaml', 'set tls:key - < key.pem'],
      flags: [
        ['--json', 'parse the value as JSON'],
        ['--text', 'keep the value as text, whatever the old one was'],
        ['--force', 'put a value in the place of keys or the reverse, or add a key that looks like another'],
        ALLOW_PLAIN,
        ...WRITE_FLAGS,
      ],
      action: set,
    },
    {
      usage: 'unset <key>',
      summary: 'remove a key',
      examples: ['unset db:legacy -f config.yaml'],
      flags: WRITE_FLAGS,
      action: unset,
    },
    {
      usage: 'move <from> <to>',
      summary: 'give a key another name',
      examples: ['move db:server db:host -f config.yaml'],
      flags: [FORCE, ALLOW_PLAIN, ...WRITE_FLAGS],
      action: move,
    },
    {
      usage: 'import <file>',
      summary: "copy in another file's values, or those of a crumb vault",
      examples: ['import .env --prefix myapp', 'import ~/.config/crumb/vault.age'],
      flags: [
        ['--prefix <key>', 'put them under this key'],
        ['--nest', 'read DB__MAX_IDLE as db:maxIdle'],
        ['--text', 'keep text as text, whatever the old values were'],
        FORCE,
        ALLOW_PLAIN,
        ...WRITE_FLAGS,
      ],
      action: importFile,
    },
  ],
  'Into a process:': [
    {
      usage: 'export [keys...]',
      summary: 'print the configuration as environment variables',
      examples: ['export --shell fish | source', 'export db mq:url', 'export --prefix myapp --map db:url=DATABASE_URL'],
      flags: [
        ['--shell <shell>', 'bash (the default), fish, powershell, dotenv or json'],
        ...VARIABLE_FLAGS,
        ['--show', 'show secrets on a terminal'],
        AS_JSON,
      ],
      action: exportVariables,
    },
    {
      usage: 'run <command...>',
      summary: 'run a command with those variables',
      examples: [
        'run --only env.schema.json -- node server.js',
        'run -f app.yaml --secrets secrets.yaml --referred -- npm start',
      ],
      flags: VARIABLE_FLAGS,
      action: run,
    },
  ],
  'Keys and encrypted files:': [
    {
      usage: 'init',
      summary: 'make a key and your own encrypted store, and print the public key',
      examples: ['init --sops', 'init --stack work --ssh ~/.ssh/work'],
      flags: [
        ['--ssh [file]', 'adopt an SSH key (default: ~/.ssh/id_ed25519, else id_rsa)'],
        ['--identity <file>', 'adopt an age or SSH key'],
        ['--sops', 'add the public key to the nearest .sops.yaml, or make one here'],
        ['--rule <number>', 'add it to this creation rule only'],
        STACK_NAME,
      ],
      shared: [],
      action: init,
    },
    {
      usage: 'doctor',
      summary: 'check keys, recipients and file modes',
      examples: ['doctor', 'doctor -f secrets.sops.yaml'],
      action: doctor,
    },
    {
      usage: 'encrypt <file>',
      summary: 'encrypt a file, with SOPS or with a secret',
      examples: ['encrypt secrets.yaml --in-place', 'encrypt secrets.json --secret-file key.txt > secrets.enc.json'],
      flags: [AGE, IN_PLACE],
      shared: KEY_FLAGS,
      action: encryptCommand,
    },
    {
      usage: 'decrypt <file>',
      summary: 'decrypt a file',
      examples: ['decrypt secrets.yaml'],
      flags: [IN_PLACE],
      shared: KEY_FLAGS,
      action: decryptCommand,
    },
    {
      usage: 'edit <file>',
      summary: 'edit an encrypted file in $VISUAL or $EDITOR',
      examples: ['edit secrets.yaml'],
      flags: [AGE],
      shared: KEY_FLAGS,
      action: withEditRecorded(editCommand),
    },
    {
      usage: 'rotate <file>',
      summary: 'encrypt a file again under a new key',
      examples: ['rotate secrets.yaml --add age1…', 'rotate app.json --secret-file old.txt --new-secret-file new.txt'],
      flags: [
        ['--add <recipient>', 'let this public key open it too (repeatable)'],
        ['--remove <recipient>', 'no longer let this one (repeatable)'],
        ['--sync', 'make its recipients those of .sops.yaml'],
        ['--new-secret-file <file>', 'the next secret'],
        ['--age <recipient>', 'a present recipient of a .age file, which does not name them (repeatable)'],
      ],
      shared: KEY_FLAGS,
      action: withHistoryRotated(rotate),
    },
    {
      usage: 'check [files...]',
      summary: 'fail if a file holds a readable secret',
      examples: ['check config/*.yaml', 'check --staged config'],
      flags: [
        ['--staged', 'check what git is about to commit, under these paths'],
        ['--ignore <key>', 'a key, or a pattern with *, that is not a secret (repeatable)'],
      ],
      shared: [SCHEMA, INPUT_FORMAT],
      action: check,
    },
  ],
  'History and git:': [
    {
      usage: 'history [key]',
      summary: 'list the changes to a key, or to all',
      examples: ['history github:token --show', 'history db:password -f secrets.sops.yaml'],
      flags: [
        ['-f, --file <file>', 'a file in git, in place of your own store'],
        ['--show', 'show the values'],
        ['--clear', "forget your own store's history, and the old values in it"],
        AS_JSON,
      ],
      shared: [STACK_NAME, USER, ...KEY_FLAGS],
      action: historyCommand,
    },
    {
      usage: 'undo',
      summary: 'take back the last change to your own store',
      examples: ['undo', 'undo --user --stack work'],
      flags: [YES, AGE],
      shared: [STACK_NAME, USER, IDENTITY],
      action: undo,
    },
    {
      usage: 'git <action> [files...]',
      summary: '`git install` has git merge, diff and check the encrypted files',
      examples: ['git install', 'git install --secret-file ~/team.key'],
      flags: [
        ['--secret-file <file>', 'where git finds the secret of the native envelope'],
        ['--identity <file>', 'a private key that is not in the usual places (repeatable)'],
        ['--age <recipient>', 'who is to open the .age file in conflict, once merged (repeatable)'],
        ['--ignore <key>', 'a key, or a pattern with *, that is not a secret (repeatable)'],
      ],
      shared: [],
      action: gitCommand,
    },
  ],
  'Your shell:': [
    {
      usage: 'completion <bash|zsh|fish>',
      summary: 'print the script that completes commands, flags and keys',
      examples: ['completion fish > ~/.config/fish/completions/confstack.fish'],
      shared: [],
      action: printCompletionScript,
    },
  ],
};

export function sharedFlagsOf(spec: CommandSpec): FlagSpec[] {
  return spec.shared ?? STACK_FLAGS;
}
