<template>
  <div v-html="html" @click="clicked"></div>
</template>

<script>
module.exports = {
  methods: {
    clicked(event) {
      const agent = event.target.closest("[data-agent]");
      if (agent) this.pick(agent.dataset.agent);
    },
  },
};
</script>
