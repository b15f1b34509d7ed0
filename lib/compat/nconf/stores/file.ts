import confstack from '../../../index';

export const { File } = confstack;
