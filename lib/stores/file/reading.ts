// What the start-up core needs for any file that its short cut does not read.
export { loadFiles, loadFilesSync } from '../../compat/load-files';
export { openDocument } from '../../documents/open';
export { secureOptions } from '../../secure/options';
export { readEnvFiles } from '../env-files';
export { loadFileSync, prepareFileLoad } from './load';
