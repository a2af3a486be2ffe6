/**
 * Orders an API's requests. Each gets a ticket as it leaves, and data remembers the ticket it came with,
 * so an answer that was asked for earlier can be told from a later one however they arrive.
 */
export class Timeline {
  private clock = 0;
  /** In rising order, as a set keeps them. */
  private readonly inFlight = new Set<number>();
  /** When each record was deleted, kept only while an answer from before that can still come. */
  private readonly deletions = new Map<string, number>();

  /** A moment later than every ticket so far. */
  now(): number {
    return ++this.clock;
  }

  /** The ticket of a request that leaves now. Give it back with `close`. */
  open(): number {
    const ticket = this.now();
    this.inFlight.add(ticket);
    return ticket;
  }

  /** The earliest ticket whose answer may still come. */
  get oldest(): number {
    const [ticket = Infinity] = this.inFlight;
    return ticket;
  }

  /** Says that a request's answer has been applied, or will not come. */
  close(ticket: number): void {
    this.inFlight.delete(ticket);
    const { oldest } = this;
    for (const [identity, moment] of this.deletions) {
      if (moment > oldest) break;
      this.deletions.delete(identity);
    }
  }

  /** Whether any answer may still hold a deleted record. */
  get hasDeletions(): boolean {
    return this.deletions.size > 0;
  }

  /** Notes that a record is gone from the server. */
  markDeleted(identity: string): void {
    if (this.inFlight.size === 0) return;
    this.deletions.delete(identity); // Keeps the map in rising order.
    this.deletions.set(identity, this.now());
  }

  /** Whether a record was deleted after the request with this ticket left. */
  deletedSince(identity: string, ticket: number): boolean {
    return (this.deletions.get(identity) ?? 0) > ticket;
  }
}
