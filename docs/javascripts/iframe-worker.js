// Browsers refuse to start a web worker from a page opened from disk, so the search runs in a hidden frame there.
// The theme would fetch a script for this from another host, unless one with "iframe-worker" in its name is listed.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(url) {
      super();
      const frame = Object.assign(document.createElement("iframe"), {
        hidden: true,
        srcdoc: `<script src="${new URL(url, location.href)}"></script>`,
      });
      this.scope = new Promise((resolve) => {
        frame.onload = () => {
          frame.contentWindow.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
          resolve(frame.contentWindow);
        };
      });
      document.body.append(frame);
    }

    postMessage(data) {
      this.scope.then((scope) => scope.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
