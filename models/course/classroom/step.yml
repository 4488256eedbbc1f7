      - name: {{name}}
        id: {{id}}
        uses: classroom-resources/autograding-command-grader@v1
        with:
          test-name: {{name}}
          command: cargo run --quiet -- {{name}}
          timeout: 5
          max-score: {{weight}}
