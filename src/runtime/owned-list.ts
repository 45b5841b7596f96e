/** A list whose entries leave it when their owner is collected, even those that refer to their owner. */
export class OwnedList<Entry> {
  private readonly byOwner = new WeakMap<object, Entry[]>();
  private lists: WeakRef<Entry[]>[] = [];

  add(owner: object, entry: Entry): void {
    const known = this.byOwner.get(owner);
    const entries = known ?? [];
    entries.push(entry);
    if (known !== undefined) return;
    this.byOwner.set(owner, entries);
    this.lists = [...this.lists.filter((one) => one.deref() !== undefined), new WeakRef(entries)];
  }

  some(isWanted: (entry: Entry) => boolean): boolean {
    return this.lists.some((one) => one.deref()?.some(isWanted));
  }

  /** Empties the list, and returns what it held. Each owner's entries are in the order of their adding. */
  takeAll(): Entry[] {
    return this.lists.flatMap((one) => one.deref()?.splice(0) ?? []);
  }
}
