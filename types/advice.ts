/** What a part of an error's message is about, where that part speaks of the library's own options or set-up. */
export type AdviceTopic =
  | 'format'
  | 'maxBytes'
  | 'parseValues'
  | 'separator'
  | 'envMap'
  | 'blank'
  | 'required'
  | 'under'
  | 'secure'
  | 'identity'
  | 'identityFile'
  | 'recipients'
  | 'giveSecret'
  | 'sopsDemanded'
  | 'leaveAsText'
  | 'addSopsRule'
  | 'leaveOutBase'
  | 'noSecretsStore'
  | 'notInSecretsStore';

/** The words that a message uses for each topic, so that a program with its own settings can put its own there. */
export type Advice = Partial<Record<AdviceTopic, string>>;
