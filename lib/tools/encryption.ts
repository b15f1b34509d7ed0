export { decryptFile, editFile, encryptFile, recipientDrift, rotateFile } from './encryption/files';
export { inspectFile, readStore } from './encryption/read';
export { addSopsRecipient, ensureKey, findKeys, sopsRecipients, sopsRuleKinds } from './encryption/keys';
