"use strict";

// Chart.js draws only on a canvas. This stands in for one, and records the drawing as SVG.
class SvgContext {
  #saved = [];
  #path = "";
  #clips = 0;
  #ruler = document.createElement("canvas").getContext("2d");
  #svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");

  constructor(width, height) {
    this.canvas = {width, height, getContext: () => this};
    Object.assign(this, {matrix: new DOMMatrix(), dash: [], clipId: "", globalAlpha: 1, lineWidth: 1,
                         fillStyle: "#000", strokeStyle: "#000", font: "10px sans-serif", textAlign: "left",
                         textBaseline: "alphabetic"});
    for (const [name, value] of Object.entries({width, height, viewBox: `0 0 ${width} ${height}`})) {
      this.#svg.setAttribute(name, value);
    }
  }

  toString() { return new XMLSerializer().serializeToString(this.#svg); }

  #add(tag, attributes, parent = this.#layer()) {
    const node = parent.appendChild(document.createElementNS(this.#svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    return node;
  }
  #layer() { return this.clipId ? this.#add("g", {"clip-path": `url(#${this.clipId})`}, this.#svg) : this.#svg; }
  #point(x, y) {
    const point = this.matrix.transformPoint({x, y});
    return `${+point.x.toFixed(2)} ${+point.y.toFixed(2)}`;
  }

  save() { this.#saved.push({...this}); }
  restore() { Object.assign(this, this.#saved.pop()); }
  setTransform(...entries) { this.matrix = new DOMMatrix(entries); }
  resetTransform() { this.matrix = new DOMMatrix(); }
  translate(x, y) { this.matrix = this.matrix.translate(x, y); }
  rotate(angle) { this.matrix = this.matrix.rotate(angle * 180 / Math.PI); }
  setLineDash(dash) { this.dash = dash; }
  clearRect() { this.#svg.replaceChildren(); }

  beginPath() { this.#path = ""; }
  closePath() { if (this.#path) this.#path += "Z"; }
  moveTo(x, y) { this.#path += `M${this.#point(x, y)}`; }
  lineTo(x, y) { this.#path += (this.#path ? "L" : "M") + this.#point(x, y); }
  rect(x, y, width, height) {
    this.moveTo(x, y);
    this.lineTo(x + width, y);
    this.lineTo(x + width, y + height);
    this.lineTo(x, y + height);
    this.closePath();
  }
  // Chart.js draws only whole circles here.
  arc(x, y, r) {
    this.moveTo(x + r, y);
    this.#path += `A${r} ${r} 0 1 0 ${this.#point(x - r, y)}A${r} ${r} 0 1 0 ${this.#point(x + r, y)}`;
  }

  fill() { this.#add("path", {d: this.#path, fill: this.fillStyle, opacity: this.globalAlpha}); }
  stroke() {
    this.#add("path", {d: this.#path, fill: "none", stroke: this.strokeStyle, opacity: this.globalAlpha,
                       "stroke-width": this.lineWidth, "stroke-linejoin": "round",
                       "stroke-dasharray": this.dash.join(" ") || "none"});
  }
  clip() {
    this.clipId = `clip${++this.#clips}`;
    this.#add("path", {d: this.#path}, this.#add("clipPath", {id: this.clipId}, this.#svg));
  }
  fillRect(...box) { this.beginPath(); this.rect(...box); this.fill(); }
  strokeRect(...box) { this.beginPath(); this.rect(...box); this.stroke(); }

  measureText(text) {
    this.#ruler.font = this.font;
    return this.#ruler.measureText(text);
  }
  fillText(text, x, y) {
    const [, size, family] = this.font.match(/([\d.]+)px (.*)/);
    const drop = {top: 0.8, middle: 0.35, bottom: -0.2}[this.textBaseline] ?? 0;
    const anchor = {center: "middle", right: "end"}[this.textAlign] ?? "start";
    this.#add("text", {x, y: y + drop * size, transform: this.matrix, fill: this.fillStyle, "font-size": size,
                       "font-family": family, "text-anchor": anchor}).textContent = text;
  }
  drawImage(canvas, x, y, width, height) {
    this.#add("image", {x, y, width, height, preserveAspectRatio: "none", style: "image-rendering:pixelated"})
        .setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", canvas.toDataURL());
  }
}
