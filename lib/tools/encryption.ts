export { decryptFile, editFile, encryptFile, rotateFile } from './encryption/files';
export { inspectFile, readStore } from './encryption/read';
export { addSopsRecipient, ensureKey, findKeys, sopsRecipients } from './encryption/keys';
