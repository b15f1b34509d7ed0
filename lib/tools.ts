// `confstack/tools`: what the command line needs beyond a provider. Each function loads its code on first use.
export type * from '../types/tools';

type Module<Name extends string> = Record<Name, (...parameters: never[]) => unknown>;

function lazy<Name extends string, Loaded extends Module<Name>>(load: () => Loaded, name: Name): Loaded[Name] {
  return ((...parameters) => load()[name](...parameters)) as Loaded[Name];
}

type Convert = typeof import('./tools/convert');
type Declarations = typeof import('./tools/declarations');
type Edit = typeof import('./tools/edit');
type Files = typeof import('./tools/files');
type Inspect = typeof import('./tools/inspect');
type Keys = typeof import('./tools/keys');
type Rc = typeof import('./layouts/rc');
type ReadStore = typeof import('./tools/read-store');
type Shells = typeof import('./tools/shells');
type SopsRules = typeof import('./tools/sops-rules');
type Source = typeof import('./tools/source');
type Suggest = typeof import('./resolve/suggest');
type Variables = typeof import('./tools/variables');

export const encryptFile = lazy(() => require('./tools/files') as Files, 'encryptFile');
export const decryptFile = lazy(() => require('./tools/files') as Files, 'decryptFile');
export const rotateFile = lazy(() => require('./tools/files') as Files, 'rotateFile');
export const editFile = lazy(() => require('./tools/edit') as Edit, 'editFile');
export const inspectFile = lazy(() => require('./tools/inspect') as Inspect, 'inspectFile');
export const readStore = lazy(() => require('./tools/read-store') as ReadStore, 'readStore');
export const formatOf = lazy(() => require('./tools/source') as Source, 'formatOf');

export const ensureKey = lazy(() => require('./tools/keys') as Keys, 'ensureKey');
export const findKeys = lazy(() => require('./tools/keys') as Keys, 'findKeys');
export const sopsRecipients = lazy(() => require('./tools/sops-rules') as SopsRules, 'sopsRecipients');
export const addSopsRecipient = lazy(() => require('./tools/sops-rules') as SopsRules, 'addSopsRecipient');

export const toVariables = lazy(() => require('./tools/variables') as Variables, 'toVariables');
export const shellText = lazy(() => require('./tools/shells') as Shells, 'shellText');

export const textConverter = lazy(() => require('./tools/convert') as Convert, 'textConverter');
export const declarationsFor = lazy(() => require('./tools/declarations') as Declarations, 'declarationsFor');

export const closest = lazy(() => require('./resolve/suggest') as Suggest, 'closest');
export const userConfigDir = lazy(() => require('./layouts/rc') as Rc, 'userConfigDir');
