import type { Shell } from '../../types/tools';

/** The flags that are also settings of `.confstack.yaml`, under the same names. */
export interface StackSettings {
  dir?: string;
  profile?: string;
  env?: string;
  redis?: string;
  namespace?: string;
  secrets?: string;
  role?: string;
  dialect?: string;
  document?: string | number;
  schema?: string;
  interpolate?: boolean;
  expand?: boolean;
  secretFile?: string;
  identity?: string[];
}

/** Every command's flags, as the parser gives them. */
export interface Flags extends StackSettings {
  file?: string[];
  store?: string[];
  envMap?: string[];
  matchKeys?: boolean;
  blank?: string;
  stack?: string;
  user?: boolean;
  withUser?: boolean;
  inputFormat?: string;
  quiet?: boolean;
  verbose?: boolean;

  show?: boolean;
  json?: boolean;
  values?: boolean;
  format?: string;
  poll?: boolean;
  name?: string;
  against?: string;
  clear?: boolean;
  to?: string;
  force?: boolean;
  yes?: boolean;
  text?: boolean;
  allowPlain?: boolean;
  nest?: boolean;
  /** A list for `export` and `run`, which take several. */
  prefix?: string | string[];
  key?: string[];
  referred?: boolean;
  shell?: Shell;
  map?: string[];
  only?: string;
  allow?: string[];
  ssh?: string | true;
  sops?: boolean;
  rule?: string;
  age?: string[];
  inPlace?: boolean;
  add?: string[];
  remove?: string[];
  sync?: boolean;
  newSecretFile?: string;
  ignore?: string[];
  staged?: boolean;
}

/** Runs a command with its positional arguments. */
export type Action = (args: string[], flags: Flags) => Promise<void> | void;

/** A flag as help shows it. One whose description ends in "(repeatable)" gives a list. */
export type FlagSpec = readonly [spelling: string, description: string];

export const SCHEMA: FlagSpec = ['--schema <file>', 'a JSON Schema'];
export const STACK_NAME: FlagSpec = ['--stack <name>', 'a stack of .confstack.yaml, or one of your own stores'];
export const IDENTITY: FlagSpec = ['--identity <file>', 'an age or SSH private key (repeatable)'];
export const USER: FlagSpec = ['--user', 'your own encrypted store'];
export const INPUT_FORMAT: FlagSpec = ['--input-format <format>', 'the format of a file whose name does not tell it'];

export const KEY_FLAGS: FlagSpec[] = [
  IDENTITY,
  ['--secret-file <file>', 'the secret of the native envelope'],
  INPUT_FORMAT,
];

const ENV_FLAGS: FlagSpec[] = [
  ['--env <prefix>', 'variables with this prefix: APP_DB__MAX_IDLE is db:maxIdle'],
  ['--env-map <NAME=KEY>', 'a variable with a name of its own, as in DATABASE_URL=db:url (repeatable)'],
  ['--match-keys', 'a variable finds the key that is there: APP_LOG_LEVEL reaches log-level'],
  ['--no-match-keys', 'it does not'],
  ['--blank <keep|unset>', 'whether an empty variable is empty text (the default), or counts as not set'],
];

export const STACK_FLAGS: FlagSpec[] = [
  ['-f, --file <file>', 'a file, or - for standard input; the first wins and takes writes (repeatable)'],
  ['--dir <folder>', 'the folder of a profile (default: config)'],
  ['--profile <name>', 'the environment of a profile (default: NODE_ENV, else development)'],
  ...ENV_FLAGS,
  ['--store <type:path>', 'vault, etcd, consul, ssm or secrets-manager and its path, or a URL (repeatable)'],
  ['--redis <url>', 'a Redis server'],
  ['--namespace <name>', 'its namespace'],
  ['--secrets <file>', 'the file that secret:name refers to'],
  ['--role <name>', 'the block of a .kq file'],
  ['--dialect <name>', "an INI file's rules: git, systemd, python, aws, mysql, php, npm or windows"],
  ['--document <number>', 'the document of a YAML file that has several, from 0'],
  SCHEMA,
  ['--interpolate', 'expand ${…} and secret:… (default with a secrets file or --with-user)'],
  ['--no-interpolate', 'leave them as text'],
  ['--expand', 'expand ${…} and $NAME in dotenv files, as a shell does'],
  ['--no-expand', 'leave them as text'],
  STACK_NAME,
  USER,
  ['--with-user', 'let secret:name reach your own store'],
  ...KEY_FLAGS,
];

export const GENERAL_FLAGS: FlagSpec[] = [
  ['-q, --quiet', 'no notes or warnings'],
  ['--verbose', 'errors in full, with their causes'],
  ['--json', 'errors as JSON'],
];
