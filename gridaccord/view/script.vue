<template>
  <span hidden></span>
</template>

<script>
module.exports = {
  mounted() {
    if (document.getElementById("page-script")) return;
    document.body.append(Object.assign(document.createElement("script"), { id: "page-script", text: this.code }));
  },
};
</script>
