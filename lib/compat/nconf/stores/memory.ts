import confstack from '../../../index';

export const { Memory } = confstack;
