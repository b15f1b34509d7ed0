import confstack from '../../../index';

export const { Argv } = confstack;
