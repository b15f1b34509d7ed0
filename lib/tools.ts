// `confstack/tools`: what the command line needs beyond a provider.
import './index';
import { lazily } from './lazy';

export type * from '../types/conformance';
export type * from '../types/git';
export type * from '../types/history';
export type * from '../types/reference';
export type * from '../types/tools';
export { userConfigDir } from './disk/search';
export { closest } from './resolve/suggest';
export { findSecret } from './stack/keep-secrets/texts';
export { textConverter } from './tools/convert';
export { declarationsFor } from './tools/declarations';
export { shellText } from './tools/shells';
export { formatOf } from './tools/format-of';
export { toVariables } from './tools/variables';

type Encryption = typeof import('./tools/encryption');
const encryption = lazily(() => require('./tools/encryption') as Encryption);

/** The tools for encrypted files bring every cipher with them, so they load on the first call. */
function onFirstCall<Name extends keyof Encryption>(name: Name): Encryption[Name] {
  return ((...parameters: unknown[]): unknown =>
    Reflect.apply(encryption()[name], undefined, parameters)) as Encryption[Name];
}

export const encryptFile = onFirstCall('encryptFile');
export const decryptFile = onFirstCall('decryptFile');
export const rotateFile = onFirstCall('rotateFile');
export const recipientDrift = onFirstCall('recipientDrift');
export const editFile = onFirstCall('editFile');
export const inspectFile = onFirstCall('inspectFile');
export const readStore = onFirstCall('readStore');
export const ensureKey = onFirstCall('ensureKey');
export const findKeys = onFirstCall('findKeys');
export const sopsRecipients = onFirstCall('sopsRecipients');
export const sopsRuleKinds = onFirstCall('sopsRuleKinds');
export const addSopsRecipient = onFirstCall('addSopsRecipient');

type History = typeof import('./tools/history');
const history = lazily(() => require('./tools/history') as History);

/** The history of `file`, a whole age file such as the user's own store. Nothing is read until it is asked for. */
export const storeHistory: History['storeHistory'] = (...parameters) => history().storeHistory(...parameters);

type Reference = typeof import('./tools/reference');
const reference = lazily(() => require('./tools/reference') as Reference);

/** Each key that a schema names, in its order, through references and combinations. */
export const describeSchema: Reference['describeSchema'] = (...parameters) => reference().describeSchema(...parameters);
/** A schema's keys as a Markdown table or a `.env.example`. No secret's default is in it. */
export const referenceFor: Reference['referenceFor'] = (...parameters) => reference().referenceFor(...parameters);

type Git = typeof import('./tools/git');
const git = lazily(() => require('./tools/git') as Git);

export const fileHistory: Git['fileHistory'] = (...parameters) => git().fileHistory(...parameters);
export const installGit: Git['installGit'] = (...parameters) => git().installGit(...parameters);
export const inspectGit: Git['inspectGit'] = (...parameters) => git().inspectGit(...parameters);
export const mergeFile: Git['mergeFile'] = (...parameters) => git().mergeFile(...parameters);
export const outlineFile: Git['outlineFile'] = (...parameters) => git().outlineFile(...parameters);
export const checkCommit: Git['checkCommit'] = (...parameters) => git().checkCommit(...parameters);
export const filesToCheck: Git['filesToCheck'] = (...parameters) => git().filesToCheck(...parameters);

type Conformance = typeof import('./tools/conformance');
const conformance = lazily(() => require('./tools/conformance') as Conformance);

/** The checks that every backend must pass, to hand to any test runner. */
export const backendChecks: Conformance['backendChecks'] = (subject) => conformance().backendChecks(subject);
