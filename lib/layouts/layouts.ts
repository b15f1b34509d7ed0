export { profileFiles } from './profile';
export { rcFiles } from './rc';
