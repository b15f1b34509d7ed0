// `confstack/tools`: what the command line needs beyond a provider. Each function loads its code on first use.
export type * from '../types/tools';

type Module<Name extends string> = Record<Name, (...parameters: never[]) => unknown>;

function lazy<Name extends string, Loaded extends Module<Name>>(load: () => Loaded, name: Name): Loaded[Name] {
  return ((...parameters) => load()[name](...parameters)) as Loaded[Name];
}

type Files = typeof import('./tools/files');
type Keys = typeof import('./tools/keys');
type Source = typeof import('./tools/source');
type Inspect = typeof import('./tools/inspect');
type Leaves = typeof import('./tools/leaves');
type SopsRules = typeof import('./tools/sops-rules');

const files = (): Files => require('./tools/files') as Files;
const keys = (): Keys => require('./tools/keys') as Keys;
const source = (): Source => require('./tools/source') as Source;
const inspect = (): Inspect => require('./tools/inspect') as Inspect;
const leaves = (): Leaves => require('./tools/leaves') as Leaves;
const sopsRules = (): SopsRules => require('./tools/sops-rules') as SopsRules;

export const encryptFile = lazy(files, 'encryptFile');
export const decryptFile = lazy(files, 'decryptFile');
export const rotateFile = lazy(files, 'rotateFile');
export const editFile = lazy(() => require('./tools/edit') as typeof import('./tools/edit'), 'editFile');
export const inspectFile = lazy(inspect, 'inspectFile');
export const isReference = lazy(inspect, 'isReference');
export const readValues = lazy(() => require('./tools/values') as typeof import('./tools/values'), 'readValues');

export const generateKey = lazy(keys, 'generateKey');
export const ensureKey = lazy(keys, 'ensureKey');
export const findKeys = lazy(keys, 'findKeys');
export const normalRecipient = lazy(keys, 'normalRecipient');
export const addSopsRecipient = lazy(sopsRules, 'addSopsRecipient');
export const sopsRecipients = lazy(sopsRules, 'sopsRecipients');

export const toVariables = lazy(
  () => require('./tools/variables') as typeof import('./tools/variables'),
  'toVariables',
);
export const shellText = lazy(() => require('./tools/shells') as typeof import('./tools/shells'), 'shellText');

export const textConverter = lazy(
  () => require('./tools/convert') as typeof import('./tools/convert'),
  'textConverter',
);
export const parseJson = lazy(() => require('./tools/convert') as typeof import('./tools/convert'), 'parseJson');
export const declarationsFor = lazy(
  () => require('./tools/declarations') as typeof import('./tools/declarations'),
  'declarationsFor',
);

export const leavesOf = lazy(leaves, 'leavesOf');
export const valueAt = lazy(leaves, 'valueAt');
export const readStandardInput = lazy(source, 'readStandardInput');
export const textOf = lazy(source, 'textOf');
export const storeOf = lazy(source, 'storeOf');
export const formatOf = lazy(source, 'formatOf');
export const findNearest = lazy(source, 'findNearest');
export const closest = lazy(() => require('./resolve/suggest') as typeof import('./resolve/suggest'), 'closest');
export const userConfigDir = lazy(() => require('./layouts/rc') as typeof import('./layouts/rc'), 'userConfigDir');
