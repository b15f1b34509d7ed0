export { fileHistory } from './git/history';
export { checkCommit, filesToCheck } from './git/hook';
export { inspectGit, installGit } from './git/install';
export { mergeFile } from './git/merge';
export { outlineFile } from './git/outline';
