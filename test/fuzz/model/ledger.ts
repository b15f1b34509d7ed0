// The model. It knows nothing of drafts or merges: only which changes the program made, which calls are under way, and
// what was found stored after each step. A slot is one value, such as `db:x` or the port of the item named `p`.
import assert from 'node:assert/strict';

export class Ledger {
  /** The changes that may still be written, oldest first. Each may be written once. */
  #changes = [];
  #calls = [];
  #stored;

  constructor(stored) {
    this.#stored = stored;
  }

  get #saves() {
    return this.#calls.filter((call) => call.kind === 'save');
  }

  changed(slot, value) {
    this.#changes.push({ slot, value, wasStored: false, mayBeDropped: false });
  }

  /** `kind` is 'save' or 'load'. Gives the call, for `ended`. */
  began(kind) {
    const earlier = [...this.#changes];
    const call = { kind, earlier, owed: earlier.filter((change) => !change.mayBeDropped), metSave: false };
    for (const other of this.#calls) {
      other.metSave ||= kind === 'save';
      call.metSave ||= other.kind === 'save';
    }
    this.#calls.push(call);
    return call;
  }

  /** Call after `found`. In an outage a load keeps changes, and a save may arrive although it fails. */
  ended(call, { hasFailed, metOutage }) {
    this.#calls = this.#calls.filter((other) => other !== call);
    if (hasFailed) return assert.ok(!call.wrote || call.metSave || metOutage, 'a failed save changed the stored data');
    if (call.kind === 'load' && (call.metSave || metOutage)) {
      for (const change of call.earlier) change.mayBeDropped = true;
      return;
    }
    if (call.kind === 'save')
      for (const { slot, value, wasStored } of call.owed)
        assert.ok(wasStored, `a save succeeded, and ${slot} = ${value} was never stored`);
    this.#changes = this.#changes.filter((change) => !call.earlier.includes(change));
  }

  /** The stored slots after someone else's edit. Undefined when the file is gone. */
  replaced(stored) {
    this.#stored = stored;
  }

  /** The stored slots, when only the program can have changed them. */
  found(stored) {
    const [before, saves] = [this.#stored, this.#saves];
    this.#stored = stored;
    assert.ok(stored || !before, 'the stored data is gone');
    if (!stored) return;
    for (const slot of Object.keys(stored)) {
      const own = this.#changes.filter((change) => change.slot === slot);
      const isStored = (change) => change.value === stored[slot];
      // A change that equals what was there may have been written unnoticed.
      if (saves.length > 0) for (const change of own.slice(0, own.findLastIndex(isStored) + 1)) change.wasStored = true;
      if (stored[slot] === before?.[slot]) continue;

      assert.ok(saves.length > 0, `${slot} changed with no save under way`);
      for (const save of saves) save.wrote = true;
      const spent = own.slice(0, own.findIndex(isStored) + 1);
      // A file or a list that is gone is written whole.
      const isPutBack = !before || (slot.startsWith('list') && before.list === undefined);
      assert.ok(spent.length > 0 || isPutBack, `${slot} = ${before?.[slot]} was overwritten with ${stored[slot]}`);
      this.#changes = this.#changes.filter((change) => !spent.includes(change));
    }
  }

  /** The program's own slots hold every change that is neither stored nor dropped by a load. */
  shown(slots) {
    for (const { slot, value, wasStored, mayBeDropped } of new Map(this.#changes.map((c) => [c.slot, c])).values())
      if (!wasStored && !mayBeDropped) assert.equal(slots[slot], value, `the unsaved ${slot} = ${value} is gone`);
  }
}
