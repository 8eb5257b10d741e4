// Verdicts: those of the session's review file, under those that this browser has kept.

const verdicts = {
  storageKey: `bapla verdicts ${data.identity}`,
  fromFile: new Map(data.verdicts),
  // For each pair: the verdict, and the file's when it was given. A file that has changed since wins.
  own: new Map(),
  unsaved: false,

  load() {
    try {
      const kept = JSON.parse(localStorage.getItem(this.storageKey)) ?? [];
      this.own = new Map(kept.filter(([key, [, then]]) => then === (this.fromFile.get(key) ?? "")));
      // Forgotten for good, or they would come back with the file that they were given under.
      if (this.own.size < kept.length) this.store();
    } catch {
      this.unsaved = true;
    }
  },

  of(key) {
    return this.own.get(key)?.[0] ?? this.fromFile.get(key) ?? "";
  },

  set(key, verdict) {
    if (!this.unsaved) this.load(); // another tab may have added some
    this.own.set(key, [verdict, this.fromFile.get(key) ?? ""]);
    this.store();
  },

  store() {
    try {
      localStorage.setItem(this.storageKey, JSON.stringify([...this.own]));
    } catch {
      this.unsaved = true;
    }
  },

  // Also those on pairs that this page does not list, so that none is lost.
  all() {
    const keys = new Set([...this.fromFile.keys(), ...this.own.keys()]);
    return [...keys].map((key) => [key, this.of(key)]).filter(([, verdict]) => verdict);
  },

  download() {
    const lines = ["source,target,verdict", ...this.all().map((row) => row.join(","))];
    const file = new Blob([lines.join("\n") + "\n"], { type: "text/csv" });
    const link = { href: URL.createObjectURL(file), download: `${data.session}-review.csv` };
    Object.assign(document.createElement("a"), link).click();
  },
};
