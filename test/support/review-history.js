// Reviews written straight into a `LongHistory`, with the product's own writers and no command.

import { writeMessage } from '#dist/lib/client/sign/write-message.js';
import {
  approvalFingerprint,
  changeFingerprint,
  commentFingerprint,
} from '#dist/lib/core/formats/payload/fingerprint.js';
import { descriptionFor, entryId, writeNote } from '#dist/lib/view/reviews/format.js';

/** Each method adds an entry, and moves `tip`. Commits are a `LongHistory`'s, and people are from quick-signers.js. */
export class ReviewHistory {
  #history;
  #number;
  #opening;
  #entries = 0;
  /** The newest version. */
  #version;

  /** `main` is the commit that the review grows from. */
  constructor(history, number, main) {
    this.#history = history;
    this.#number = number;
    this.tip = main;
  }

  #note(kind, text, trailers) {
    const date = new Date(Date.UTC(2026, 2, 2, 9, 30 + this.#number + 17 * this.#entries++)).toISOString();
    return writeNote({
      kind,
      text: Buffer.from(text),
      review: this.#number,
      opening: this.#opening,
      date,
      ...trailers,
    });
  }

  async #add(payload) {
    this.tip = await this.#history.commit([this.tip], {}, { text: writeMessage(payload).slice(0, -1) });
  }

  /** An opening, a comment or a change of state. Gives its id. */
  async say(kind, by, text, trailers) {
    const comment = this.#note(kind, text, trailers);
    const fingerprint = commentFingerprint(comment);
    await this.#add({ type: 'comment', comment, fingerprint, credentials: [await by.sign(fingerprint)] });
    this.#opening ??= entryId(comment);
    return entryId(comment);
  }

  /** A version whose code is one commit on `base`, which it gives. */
  async propose(by, text, base, files, trailers) {
    const code = await this.#history.commit([base], files, { by, text });
    const message = this.#note('version', text, trailers).toString();
    this.tip = await this.#history.commit([this.tip, code], {}, { by, text: message });
    this.#version = { code, base, files, description: descriptionFor(Buffer.from(text), this.#number) };
    return code;
  }

  async approve(by) {
    const { code, base, description } = this.#version;
    const fingerprint = changeFingerprint(description, { count: code.changed.length, raw: () => code.changed });
    const scope = { branch: Buffer.from('main'), base: base.id };
    const credentials = [{ ...(await by.sign(approvalFingerprint(scope, fingerprint))), scope }];
    await this.#add({
      type: 'credential',
      commits: [code.id],
      changeDescription: description,
      fingerprint,
      credentials,
    });
  }

  /** Puts the newest version on `main`, and gives that commit. The first of `approvers` places it. */
  async land(main, approvers) {
    const { base, files, description } = this.#version;
    const [by] = approvers;
    const landed = await this.#history.commit([main], files, { by, approvers, base, text: description.toString() });
    await this.say('landed', by, 'Landed', { commit: landed.id });
    return landed;
  }
}
