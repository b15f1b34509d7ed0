export { editFile } from './encryption/edit';
export { decryptFile, encryptFile, rotateFile } from './encryption/files';
export { inspectFile } from './encryption/inspect';
export { ensureKey, findKeys } from './encryption/keys';
export { readStore } from './encryption/read-store';
export { addSopsRecipient, sopsRecipients } from './encryption/sops-rules';
