import { type Tree, ViewNode } from './view-node.js';
import type { Listener, Watcher } from './watcher.js';

/**
 * A resource as one component sees it: through a proxy that is another object after each change, as are those of
 * the records and data that were read through it. Reading a relation makes its changes count too.
 */
export class Views implements Tree {
  private readonly root: ViewNode;
  /** The nodes of resources, each with the way to stop listening to it. */
  private readonly nodes = new Map<ViewNode, { watcher: Watcher; stop: (() => void) | undefined }>();
  /** Those of them that have heard of a change since their last check. */
  private readonly suspects = new Set<ViewNode>();
  private listener: Listener | undefined;

  constructor({ resource }: Watcher) {
    this.root = new ViewNode(this, undefined, resource, true);
  }

  /** The view of the resource as it is now. */
  current(): object {
    const { suspects } = this;
    // With no listener nothing is heard, so any may have changed.
    for (const node of this.listener ? suspects : this.nodes.keys()) {
      suspects.delete(node);
      node.check();
    }
    return this.root.current();
  }

  /** Calls `listener` whenever the view may be outdated, and returns the way to stop. There is one at a time. */
  subscribe(listener: Listener): () => void {
    this.listener = listener;
    for (const [node, { watcher }] of this.nodes) {
      this.suspects.add(node);
      this.enter(node, watcher);
    }
    return () => {
      this.listener = undefined;
      for (const { stop } of this.nodes.values()) stop?.();
    };
  }

  enter(node: ViewNode, watcher: Watcher): void {
    const hear: Listener = (isAssignment) => {
      this.suspects.add(node);
      this.listener?.(isAssignment);
    };
    this.nodes.set(node, { watcher, stop: this.listener && watcher.listen(hear) });
  }

  leave(node: ViewNode): void {
    this.nodes.get(node)?.stop?.();
    this.nodes.delete(node);
    this.suspects.delete(node);
  }
}
