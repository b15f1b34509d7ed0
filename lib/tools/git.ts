export { fileHistory } from './git/history';
